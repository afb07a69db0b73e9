#include <dealfuse/base/errors.h>

#include <dealfuse/operators/continuous/fuse_laplacian.h>
#include <dealfuse/operators/continuous/galerkin_laplacian.h>
#include <dealfuse/operators/layout/dof_map.h>
#include <dealfuse/operators/second_order_operators.h>

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_tools.h>

namespace dealfuse
{
namespace internal
{
/// The operators on a ContinuousSpace, and the way between its numbering and a DoFHandler's.
class DofOperator
{
public:
  template <int dim>
  DofOperator(const dealii::Mapping<dim> &mapping, const dealii::DoFHandler<dim> &dof_handler,
              unsigned int least_degree = 2);

  /// Reads the independent entries of `src` into the complete vector `in[component]`.
  const NodalVector &read(const NodalVector &src, unsigned int component = 0) const
  {
    select.vmult(in[component], src);
    space->fuse.complete(in[component]);
    return in[component];
  }

  /// Sets dst to `out[0]` in the free rows, and to src in the others.
  void write_free_rows(NodalVector &dst, const NodalVector &src) const
  {
    dst.zero_out_ghost_values();
    select_transposed.vmult(dst, out[0]);
    for (const unsigned int i : identity_rows)
      dst.local_element(i) = src.local_element(i);
  }

  void set_identity_rows(const BoundaryIds &dirichlet)
  {
    NodalVector is_free(partitioner);
    out[0] = 1;
    set_zero(out[0], space->fuse.boundary_nodes(dirichlet));
    select_transposed.vmult(is_free, out[0]);
    for (unsigned int i = 0; i < is_free.locally_owned_size(); ++i)
      if (is_free.local_element(i) == 0)
        identity_rows.push_back(i);
  }

  /// Sets `result` to left * matrix * select.
  void renumber(const SparseMatrix &left, const SparseMatrix &matrix, SparseMatrix &result) const
  {
    SparseMatrix product;
    matrix.mmult(product, select);
    left.mmult(result, product);
  }

  std::unique_ptr<const ContinuousSpace> space;
  std::unique_ptr<const FuseLaplacian> fuse;
  std::unique_ptr<const GalerkinLaplacian> galerkin;
  /// The Dirichlet and dependent entries, in the DoFHandler's local indices.
  std::vector<unsigned int> identity_rows;

  std::shared_ptr<const dealii::Utilities::MPI::Partitioner> partitioner;
  /// `select` picks one entry for each independent node; `spread` gives every entry its value.
  SparseMatrix select, select_transposed, spread;
  mutable NodalField in, out;

private:
  void set_maps(const std::vector<MatrixBuilder::Index> &cell_dofs);
};

template <int dim>
DofOperator::DofOperator(const dealii::Mapping<dim> &mapping,
                         const dealii::DoFHandler<dim> &dof_handler, unsigned int least_degree)
{
  const auto cells = geometry_for(mapping, dof_handler, 1, least_degree);
  const unsigned int degree = cells->degree;
  space = std::make_unique<ContinuousSpace>(*cells);
  in = out = space->fuse.field(dim);

  const dealii::IndexSet relevant = dealii::DoFTools::extract_locally_relevant_dofs(dof_handler);
  partitioner = std::make_shared<dealii::Utilities::MPI::Partitioner>(
      dof_handler.locally_owned_dofs(), relevant, space->communicator);

  const auto order = dealii::FETools::lexicographic_to_hierarchic_numbering<dim>(degree);
  std::vector<MatrixBuilder::Index> cell_dofs, indices(order.size());
  for (const auto &cell : dof_handler.active_cell_iterators())
    if (cell->is_locally_owned())
    {
      cell->get_dof_indices(indices);
      for (const unsigned int i : order)
        cell_dofs.push_back(indices[i]);
    }
  set_maps(cell_dofs);
}

void DofOperator::set_maps(const std::vector<MatrixBuilder::Index> &cell_dofs)
{
  const NodalBasis &basis = space->fuse;
  const dealii::IndexSet &nodes = basis.numbering->partitioner->locally_owned_range();
  const dealii::IndexSet &dofs = partitioner->locally_owned_range();
  MatrixBuilder to_nodes(nodes, dofs, space->communicator), back(dofs, nodes, space->communicator),
      to_dofs = back;
  std::vector<bool> has_dof(nodes.n_elements()), has_node(dofs.n_elements());
  for (std::size_t i = 0; i < cell_dofs.size(); ++i)
  {
    const unsigned int node = (*basis.numbering)[0][i];
    const MatrixBuilder::Index dof =
        cell_dofs[std::size_t(space->cells[i / basis.n_nodes]) * basis.n_nodes + i % basis.n_nodes];
    if (node < has_dof.size() && !has_dof[node] && !basis.hanging.is_constrained(node))
    {
      has_dof[node] = true;
      to_nodes.add(basis.global(node), dof, 1);
      back.add(dof, basis.global(node), 1);
    }
    if (dofs.is_element(dof) && !has_node[dofs.index_within_set(dof)])
    {
      has_node[dofs.index_within_set(dof)] = true;
      basis.expand(node, [&](unsigned int master, double weight)
                   { to_dofs.add(dof, basis.global(master), weight); });
    }
  }
  to_nodes.build(select);
  back.build(select_transposed);
  to_dofs.build(spread);
}

namespace
{
template <int dim>
SpatialFunction as_spatial_function(const dealii::Function<dim> *function)
{
  if (!function)
    return {};
  return [function](const Location &position) { return function->value(to_point<dim>(position)); };
}

template <int dim>
std::shared_ptr<DofOperator> make_derivatives(const dealii::Mapping<dim> &mapping,
                                              const dealii::DoFHandler<dim> &dof_handler)
{
  auto result = std::make_shared<DofOperator>(mapping, dof_handler);
  result->fuse = std::make_unique<FuseLaplacian>(*result->space, SpatialFunction(), 0);
  return result;
}

void check_component(unsigned int component, unsigned int dim)
{
  if (component >= dim)
    throw std::out_of_range("A vector field has no component " + std::to_string(component) + ".");
}
} // namespace
} // namespace internal

const internal::DofOperator &SecondOrderOperatorBase::get() const
{
  if (!implementation)
    throw std::logic_error("Call reinit() before using the operator.");
  return *implementation;
}

void SecondOrderOperatorBase::initialize_dof_vector(VectorType &vector) const
{
  vector.reinit(get().partitioner);
}

void SecondOrderOperatorBase::initialize_dof_vector(BlockVectorType &vector) const
{
  vector.reinit(get().space->dim);
  for (unsigned int i = 0; i < vector.n_blocks(); ++i)
    initialize_dof_vector(vector.block(i));
  vector.collect_sizes();
}

void SecondOrderOperatorBase::distribute(VectorType &vector) const
{
  get().spread.vmult(vector, get().read(vector));
  if (vector.has_ghost_elements())
    vector.update_ghost_values();
}

dealii::types::global_dof_index SecondOrderOperatorBase::m() const
{
  return get().partitioner->size();
}

template <int dim>
void GradientOperator<dim>::reinit(const dealii::Mapping<dim> &mapping,
                                   const dealii::DoFHandler<dim> &dof_handler)
{
  implementation = internal::make_derivatives(mapping, dof_handler);
}

template <int dim>
void GradientOperator<dim>::vmult(BlockVectorType &dst, const VectorType &src) const
{
  get().fuse->gradient(get().out, get().read(src));
  dst.zero_out_ghost_values();
  for (unsigned int i = 0; i < dim; ++i)
    get().spread.vmult(dst.block(i), get().out[i]);
}

template <int dim>
void GradientOperator<dim>::assemble(internal::SparseMatrix &matrix, unsigned int component) const
{
  internal::check_component(component, dim);
  internal::SparseMatrix on_nodes;
  get().fuse->assemble_gradient(component, on_nodes);
  get().renumber(get().spread, on_nodes, matrix);
}

template <int dim>
void DivergenceOperator<dim>::reinit(const dealii::Mapping<dim> &mapping,
                                     const dealii::DoFHandler<dim> &dof_handler)
{
  implementation = internal::make_derivatives(mapping, dof_handler);
}

template <int dim>
void DivergenceOperator<dim>::vmult(VectorType &dst, const BlockVectorType &src) const
{
  for (unsigned int i = 0; i < dim; ++i)
    get().read(src.block(i), i);
  get().fuse->divergence(get().out[0], get().in);
  dst.zero_out_ghost_values();
  get().spread.vmult(dst, get().out[0]);
}

template <int dim>
void DivergenceOperator<dim>::assemble(internal::SparseMatrix &matrix, unsigned int component) const
{
  internal::check_component(component, dim);
  internal::SparseMatrix on_nodes;
  get().fuse->assemble_divergence(component, on_nodes);
  get().renumber(get().spread, on_nodes, matrix);
}

void LaplaceOperatorBase::vmult(VectorType &dst, const VectorType &src) const
{
  const internal::DofOperator &parts = get();
  if (parts.fuse)
    parts.fuse->vmult(parts.out[0], parts.read(src));
  else
    parts.galerkin->vmult(parts.out[0], parts.read(src));
  parts.write_free_rows(dst, src);
}

void LaplaceOperatorBase::assemble(internal::SparseMatrix &matrix) const
{
  using internal::MatrixBuilder;
  const internal::DofOperator &parts = get();
  const internal::NodalBasis &basis = parts.space->fuse;
  MatrixBuilder builder(basis);
  if (parts.fuse)
    parts.fuse->assemble(builder);
  else
    parts.galerkin->assemble(basis, 0, builder);
  internal::SparseMatrix on_nodes, on_dofs;
  builder.build(on_nodes);
  parts.renumber(parts.select_transposed, on_nodes, on_dofs);

  const dealii::IndexSet &dofs = parts.partitioner->locally_owned_range();
  MatrixBuilder sum(dofs, dofs, parts.space->communicator);
  for (const unsigned int i : parts.identity_rows)
  {
    on_dofs.clear_row(dofs.nth_index_in_set(i));
    sum.add(dofs.nth_index_in_set(i), dofs.nth_index_in_set(i), 1);
  }
  sum.add(on_dofs);
  sum.build(matrix);
}

template <int dim>
void LaplaceOperator<dim>::reinit(const dealii::Mapping<dim> &mapping,
                                  const dealii::DoFHandler<dim> &dof_handler,
                                  const AdditionalData &additional_data)
{
  const auto parts = std::make_shared<internal::DofOperator>(mapping, dof_handler);
  parts->fuse = std::make_unique<internal::FuseLaplacian>(
      *parts->space, internal::as_spatial_function(additional_data.diffusivity),
      additional_data.jump_penalty, additional_data.neumann_boundaries);
  parts->set_identity_rows(additional_data.dirichlet_boundaries);
  implementation = parts;
}

template <int dim>
void GalerkinLaplaceOperator<dim>::reinit(const dealii::Mapping<dim> &mapping,
                                          const dealii::DoFHandler<dim> &dof_handler,
                                          const AdditionalData &additional_data)
{
  const auto parts = std::make_shared<internal::DofOperator>(mapping, dof_handler, 1);
  parts->galerkin = std::make_unique<internal::GalerkinLaplacian>(
      *parts->space, parts->space->fuse, internal::PointSet::gauss,
      internal::as_spatial_function(additional_data.diffusivity));
  parts->set_identity_rows(additional_data.dirichlet_boundaries);
  implementation = parts;
}

template <int dim>
void GalerkinLaplaceOperator<dim>::mass_vmult(VectorType &dst, const VectorType &src) const
{
  get().galerkin->mass(get().out[0], get().read(src), get().space->fuse);
  get().write_free_rows(dst, src);
}

template class GradientOperator<1>;
template class GradientOperator<2>;
template class GradientOperator<3>;
template class DivergenceOperator<1>;
template class DivergenceOperator<2>;
template class DivergenceOperator<3>;
template class LaplaceOperator<1>;
template class LaplaceOperator<2>;
template class LaplaceOperator<3>;
template class GalerkinLaplaceOperator<1>;
template class GalerkinLaplaceOperator<2>;
template class GalerkinLaplaceOperator<3>;
} // namespace dealfuse
