#include <dealfuse/element/line_basis.h>
#include <dealfuse/operators/advection.h>
#include <dealfuse/operators/conservation_law.h>
#include <dealfuse/operators/dof_map.h>
#include <dealfuse/operators/first_order_operators.h>
#include <dealfuse/operators/matrix_builder.h>
#include <dealfuse/operators/registry.h>

#include <deal.II/fe/fe.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

namespace dealfuse
{
namespace internal
{
template <int dim>
struct OperatorParts
{
  OperatorParts(const dealii::Mapping<dim> &mapping, const dealii::DoFHandler<dim> &dof_handler)
      : geometry(mapping, dof_handler.get_triangulation(), degree_of(dof_handler))
  {
  }

  static unsigned int degree_of(const dealii::DoFHandler<dim> &dof_handler)
  {
    if (dof_handler.get_fe_collection().size() != 1 || dof_handler.get_fe().degree < 2 ||
        dof_handler.get_fe().degree > max_degree)
      throw InputError("The operator needs a DoFHandler with one FE_FUSE of degree 2 to 20.");
    return dof_handler.get_fe().degree;
  }

  /// The scheme for vmult(), made when first needed if the other has inflow or a source.
  Advection<dim> &homogeneous()
  {
    if (has_data && !without_data)
      without_data = make_advection<dim>(geometry, {velocity});
    return has_data ? *without_data : static_cast<Advection<dim> &>(*scheme);
  }

  const Geometry<dim> geometry;
  std::unique_ptr<Physics<dim>> physics;
  std::unique_ptr<FirstOrderScheme<dim>> scheme;
  std::optional<DofMap> dofs;
  NativeVector in, out;

  const dealii::Function<dim> *clock = nullptr;
  PointFunction<dim> velocity;
  bool has_data = false;
  std::unique_ptr<Advection<dim>> without_data;
};

namespace
{
template <int dim>
PointFunction<dim> checked_function(dealii::Function<dim> *function, unsigned int n_components,
                                    const std::string &name, bool depends_on_time = true)
{
  if (function && function->n_components != n_components)
    throw InputError(name + " has " + std::to_string(function->n_components) +
                     " components, but needs " + std::to_string(n_components) + ".");
  return {function, depends_on_time, name};
}

/// The ids of this rank's boundary faces that are not periodic.
template <int dim>
std::set<unsigned int> open_boundary_ids(const Geometry<dim> &geometry)
{
  std::set<unsigned int> ids;
  for (const auto &cell : geometry.cells)
    for (const unsigned int face : cell->face_indices())
      if (cell->at_boundary(face) && !cell->has_periodic_neighbor(face))
        ids.insert(cell->face(face)->boundary_id());
  return ids;
}
} // namespace
} // namespace internal

template <int dim>
internal::OperatorParts<dim> &FirstOrderOperator<dim>::get() const
{
  if (!parts)
    throw std::logic_error("Call reinit() before using the operator.");
  return *parts;
}

template <int dim>
internal::FirstOrderScheme<dim> &FirstOrderOperator<dim>::scheme_for(const NativeVector &u) const
{
  auto &scheme = *get().scheme;
  const bool fits = u.n_components * scheme.layout.n_global_nodes() == scheme.n_unknowns() &&
                    u.values.size() == scheme.layout.n_rows * u.n_components;
  internal::refuse_if_any(
      scheme.geometry.communicator,
      fits ? "" : "A NativeVector does not belong to the operator: use to_native().");
  return scheme;
}

template <int dim>
void FirstOrderOperator<dim>::initialize_dof_vector(VectorType &vector) const
{
  vector.reinit(get().dofs->partitioner);
}

template <int dim>
void FirstOrderOperator<dim>::to_native(NativeVector &dst, const VectorType &src) const
{
  get().dofs->to_native(src, dst);
}

template <int dim>
void FirstOrderOperator<dim>::from_native(VectorType &dst, const NativeVector &src) const
{
  scheme_for(src);
  get().dofs->from_native(src, dst);
}

template <int dim>
void FirstOrderOperator<dim>::evaluate(VectorType &dst, const VectorType &src, double time) const
{
  auto &p = get();
  to_native(p.in, src);
  p.scheme->inspect(time, p.in);
  p.scheme->layout.initialize(p.out, p.in.n_components);
  p.scheme->apply(time, p.in, {p.out, 1.});
  from_native(dst, p.out);
}

template <int dim>
dealii::types::global_dof_index FirstOrderOperator<dim>::m() const
{
  return get().dofs->partitioner->size();
}

template <int dim>
void AdvectionOperator<dim>::reinit(const dealii::Mapping<dim> &mapping,
                                    const dealii::DoFHandler<dim> &dof_handler,
                                    dealii::Function<dim> &velocity, const AdditionalData &data)
{
  using namespace internal;
  this->parts.reset();
  const auto p = std::make_shared<OperatorParts<dim>>(mapping, dof_handler);
  p->clock = &velocity;
  p->velocity = checked_function(&velocity, dim, "The velocity", data.velocity_depends_on_time);
  p->has_data = data.inflow || data.source;

  AdvectionData<dim> given{p->velocity, {}, checked_function(data.source, 1, "The source")};
  const PointFunction<dim> inflow = checked_function(data.inflow, 1, "The inflow");
  for (const unsigned int id : open_boundary_ids(p->geometry))
    given.inflow[id].values = inflow;
  p->scheme = make_advection(p->geometry, given);
  p->dofs.emplace(dof_handler, p->geometry, p->scheme->layout, 1);
  p->scheme->layout.initialize(p->out, 1);
  this->parts = p;
}

template <int dim>
void AdvectionOperator<dim>::vmult(VectorType &dst, const VectorType &src) const
{
  auto &p = this->get();
  const double time = p.clock->get_time();
  p.dofs->to_native(src, p.in);
  p.homogeneous().apply(time, p.in, {p.out, -1.});
  p.dofs->from_native(p.out, dst);
}

template <int dim>
void AdvectionOperator<dim>::assemble(dealii::TrilinosWrappers::SparseMatrix &matrix) const
{
  using namespace internal;
  auto &p = this->get();
  const double time = p.clock->get_time();
  const NodeLayout &layout = p.scheme->layout;
  const auto &nodes = *layout.numbering.partitioner;
  const auto &indices = *p.dofs->partitioner;
  const MPI_Comm communicator = p.geometry.communicator;
  std::vector<DofMap::Index> node_at(layout.n_rows * n_lanes);
  for (unsigned int node = 0; node < layout.slots.size(); ++node)
    node_at[layout.slots[node]] = nodes.local_to_global(node);

  // The operator takes the indices to the nodes, and the mean takes the nodes back.
  SparseMatrix to_nodes, mean;
  MatrixBuilder builder(nodes.locally_owned_range(), indices.locally_owned_range(), communicator);
  p.homogeneous().for_each_entry(time, [&](std::uint32_t row, std::uint32_t column, double value)
                                 { builder.add(node_at[row], p.dofs->sources[column], value); });
  builder.build(to_nodes);
  builder = MatrixBuilder(indices.locally_owned_range(), nodes.locally_owned_range(), communicator);
  for (const DofMap::Share &share : p.dofs->shares)
    builder.add(indices.local_to_global(share.local_index), node_at[share.address], share.weight);
  builder.build(mean);
  mean.mmult(matrix, to_nodes);
}

template <int dim>
void ConservationLawOperator<dim>::reinit(const dealii::Mapping<dim> &mapping,
                                          const dealii::DoFHandler<dim> &dof_handler,
                                          const std::string &equation, const AdditionalData &data)
{
  using namespace internal;
  this->parts.reset();
  const auto p = std::make_shared<OperatorParts<dim>>(mapping, dof_handler);
  p->physics = make_physics(find_equation<dim>(equation), EquationConstants(data.constants));
  const unsigned int nc = p->physics->n_components;

  ConservationLawData<dim> given{
      {}, checked_function(data.source, nc, "The source"), data.shock_capturing};
  for (const auto &[id, boundary] : data.boundaries)
  {
    const std::string name = "Boundary " + std::to_string(id);
    if (const std::string cause = objection(*p->physics, boundary.type); !cause.empty())
      throw InputError(std::string(name).append(": ").append(cause));
    given.boundaries[id] = {
        boundary.type,
        checked_function(boundary.values, boundary.type == BoundaryType::pressure ? 1 : nc, name)};
  }
  std::string missing;
  for (const unsigned int id : open_boundary_ids(p->geometry))
    if (data.boundaries.count(id) == 0)
      missing = "Boundary " + std::to_string(id) + " has no condition.";
  refuse_if_any(p->geometry.communicator, missing);

  p->scheme = std::make_unique<ConservationLaw<dim>>(p->geometry, *p->physics, given);
  p->dofs.emplace(dof_handler, p->geometry, p->scheme->layout, nc);
  this->parts = p;
}

template class FirstOrderOperator<1>;
template class FirstOrderOperator<2>;
template class FirstOrderOperator<3>;
template class AdvectionOperator<1>;
template class AdvectionOperator<2>;
template class AdvectionOperator<3>;
template class ConservationLawOperator<1>;
template class ConservationLawOperator<2>;
template class ConservationLawOperator<3>;
} // namespace dealfuse
