#include <dealfuse/base/errors.h>
#include <dealfuse/operators/dof_map.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe.h>

namespace dealfuse::internal
{
namespace
{
/// For each of an element's unknowns, its lexicographic node.
template <int dim>
std::vector<unsigned int> nodes_of_element(const dealii::FiniteElement<dim> &fe,
                                           const Geometry<dim> &geometry, unsigned int nc)
{
  bool fits = fe.n_components() == nc && fe.n_dofs_per_cell() == nc * geometry.n_nodes &&
              fe.has_support_points() && fe.n_dofs_per_vertex() == nc;
  std::vector<unsigned int> nodes(fe.n_dofs_per_cell());
  for (unsigned int i = 0; fits && i < nodes.size(); ++i)
    for (unsigned int k = 0; k < dim; ++k)
    {
      const auto node =
          std::find_if(geometry.nodes.begin(), geometry.nodes.end(),
                       [&](double x) { return std::abs(x - fe.unit_support_point(i)[k]) < 1e-12; });
      fits = fits && node != geometry.nodes.end();
      nodes[i] += (node - geometry.nodes.begin()) * power(geometry.degree + 1, k);
    }
  if (!fits)
    throw InputError("The operator needs FE_FUSE for each of " + std::to_string(nc) +
                     " components, not " + fe.get_name() + ".");
  return nodes;
}
} // namespace

template <int dim>
DofMap::DofMap(const dealii::DoFHandler<dim> &dof_handler, const Geometry<dim> &geometry,
               const NodeLayout &layout, unsigned int n_components)
    : sources(layout.n_rows * n_lanes * n_components, dealii::numbers::invalid_dof_index),
      layout(layout), nc(n_components)
{
  const dealii::FiniteElement<dim> &fe = dof_handler.get_fe();
  const std::vector<unsigned int> nodes = nodes_of_element(fe, geometry, nc);
  const dealii::IndexSet relevant = dealii::DoFTools::extract_locally_relevant_dofs(dof_handler);
  partitioner = std::make_shared<dealii::Utilities::MPI::Partitioner>(
      dof_handler.locally_owned_dofs(), relevant, geometry.communicator);
  ghosted.reinit(partitioner);

  std::vector<Index> indices(nodes.size());
  std::vector<unsigned short> n_cells(partitioner->locally_owned_size());
  for (const auto &cell : dof_handler.active_cell_iterators())
  {
    if (cell->is_artificial())
      continue;
    cell->get_dof_indices(indices);
    for (unsigned int i = 0; i < indices.size(); ++i)
      if (const unsigned int node = layout.numbering[geometry.index(cell)][nodes[i]];
          node != invalid_index)
      {
        const std::size_t address =
            slot_address(layout.slots[node], nc) + fe.system_to_component_index(i).first * n_lanes;
        sources[address] = std::min(sources[address], indices[i]);
        if (partitioner->in_local_range(indices[i]))
          ++n_cells[shares
                        .emplace_back(Share{address, partitioner->global_to_local(indices[i]), 0.})
                        .local_index];
      }
  }

  const auto key = [](const Share &share)
  { return std::make_pair(share.address, share.local_index); };
  std::sort(shares.begin(), shares.end(),
            [&](const Share &a, const Share &b) { return key(a) < key(b); });
  std::vector<Share> merged;
  for (const Share &share : shares)
    (merged.empty() || key(merged.back()) != key(share) ? merged.emplace_back(share)
                                                        : merged.back())
        .weight += 1;
  for (Share &share : merged)
    share.weight /= n_cells[share.local_index];
  shares = std::move(merged);

  for (std::size_t address = 0; address < layout.n_owned_rows * n_lanes * nc; ++address)
    local_sources.push_back(sources[address] == dealii::numbers::invalid_dof_index
                                ? invalid_index
                                : partitioner->global_to_local(sources[address]));
}

void DofMap::check_layout(const Vector &vector) const
{
  if (dealii::Utilities::MPI::logical_or(vector.size() != ghosted.size() ||
                                             vector.locally_owned_size() !=
                                                 ghosted.locally_owned_size(),
                                         partitioner->get_mpi_communicator()))
    throw InputError("A vector does not have the DoFHandler's size: use initialize_dof_vector().");
}

void DofMap::to_native(const Vector &src, NativeVector &dst) const
{
  check_layout(src);
  const Vector *values = &src;
  if (partitioner->n_mpi_processes() > 1)
  {
    std::copy_n(src.begin(), src.locally_owned_size(), ghosted.begin());
    ghosted.update_ghost_values();
    values = &ghosted;
  }
  layout.initialize(dst, nc);
  auto *out = reinterpret_cast<double *>(dst.data());
  for (std::size_t address = 0; address < local_sources.size(); ++address)
    if (local_sources[address] != invalid_index)
      out[address] = values->local_element(local_sources[address]);
}

void DofMap::from_native(const NativeVector &src, Vector &dst) const
{
  check_layout(dst);
  layout.exchange(GhostExchange::Operation::update, src);
  dst = 0.;
  const auto *in = reinterpret_cast<const double *>(src.data());
  for (const Share &share : shares)
    dst.local_element(share.local_index) += share.weight * in[share.address];
}

template DofMap::DofMap(const dealii::DoFHandler<1> &, const Geometry<1> &, const NodeLayout &,
                        unsigned int);
template DofMap::DofMap(const dealii::DoFHandler<2> &, const Geometry<2> &, const NodeLayout &,
                        unsigned int);
template DofMap::DofMap(const dealii::DoFHandler<3> &, const Geometry<3> &, const NodeLayout &,
                        unsigned int);
} // namespace dealfuse::internal
