#include <dealfuse/base/deal_ii_versions.h>
#include <dealfuse/operators/layout/dof_map.h>
#include <dealfuse/study/postprocessing.h>

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/grid/filtered_iterator.h>

namespace dealfuse
{
template <int dim>
double integrate(const Mesh<dim> &mesh, const CellField &field,
                 const typename internal::Integrand<dim>::Type &function)
{
  const internal::Geometry<dim> &geometry = *mesh.geometry();
  internal::require_fit(field, geometry, field.n_components());
  std::vector<dealii::Point<dim>> points;
  std::vector<double> jacobians, values(field.n_components());
  double sum = 0;
  for (unsigned int cell = 0; cell < field.n_cells(); ++cell)
  {
    geometry.positions(cell, points);
    geometry.jacobians(cell, jacobians);
    for (unsigned int node = 0; node < field.n_nodes(); ++node)
      if (geometry.weights[node] > 0)
      {
        for (unsigned int c = 0; c < values.size(); ++c)
          values[c] = field(cell, c)[node];
        sum += geometry.weights[node] * jacobians[node] * function(points[node], values);
      }
  }
  return dealii::Utilities::MPI::sum(sum, geometry.communicator);
}

template <int dim>
void copy_to_dofs(const CellField &field, const dealii::DoFHandler<dim> &dof_handler,
                  dealii::LinearAlgebra::distributed::Vector<double> &vector)
{
  const dealii::FiniteElement<dim> &fe = dof_handler.get_fe();
  const std::vector<unsigned int> nodes = internal::nodes_of_element(fe, field.n_components());
  const MPI_Comm communicator = internal::communicator_of(dof_handler.get_triangulation());
  const auto owned =
      dof_handler.active_cell_iterators() | dealii::IteratorFilters::LocallyOwnedCell();
  const bool fits = nodes.size() == field.n_nodes() * field.n_components() &&
                    std::size_t(std::distance(owned.begin(), owned.end())) == field.n_cells();
  internal::refuse_if_any(communicator, fits ? "" : "A CellField does not fit the DoFHandler.");

  vector.reinit(dof_handler.locally_owned_dofs(),
                dealii::DoFTools::extract_locally_relevant_dofs(dof_handler), communicator);
  std::vector<dealii::types::global_dof_index> indices(nodes.size());
  std::size_t index = 0;
  for (const auto &cell : owned)
  {
    cell->get_dof_indices(indices);
    for (unsigned int i = 0; i < indices.size(); ++i)
      if (vector.in_local_range(indices[i]))
        vector[indices[i]] = field(index, fe.system_to_component_index(i).first)[nodes[i]];
    ++index;
  }
  vector.update_ghost_values();
}

template double integrate(const Mesh<1> &, const CellField &, const internal::Integrand<1>::Type &);
template double integrate(const Mesh<2> &, const CellField &, const internal::Integrand<2>::Type &);
template double integrate(const Mesh<3> &, const CellField &, const internal::Integrand<3>::Type &);
template void copy_to_dofs(const CellField &, const dealii::DoFHandler<1> &,
                           dealii::LinearAlgebra::distributed::Vector<double> &);
template void copy_to_dofs(const CellField &, const dealii::DoFHandler<2> &,
                           dealii::LinearAlgebra::distributed::Vector<double> &);
template void copy_to_dofs(const CellField &, const dealii::DoFHandler<3> &,
                           dealii::LinearAlgebra::distributed::Vector<double> &);
} // namespace dealfuse
