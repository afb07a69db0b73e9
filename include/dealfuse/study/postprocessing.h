#pragma once

#include <dealfuse/base/cell_field.h>
#include <dealfuse/mesh/mesh.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/la_parallel_vector.h>

#include <functional>

namespace dealfuse
{
namespace internal
{
/// Naming the type through a class keeps it out of deduction, so that integrate() takes a lambda.
template <int dim>
struct Integrand
{
  using Type = std::function<double(const dealii::Point<dim> &, const std::vector<double> &)>;
};
} // namespace internal

/**
 * The integral over the mesh of `function(point, values)`, where `values` is a
 * `std::vector<double>` of the field's components. It takes Gauss's rule on the nodes inside the
 * cells, which is the rule of the conserved totals. Collective.
 */
template <int dim>
double integrate(const Mesh<dim> &mesh, const CellField &field,
                 const typename internal::Integrand<dim>::Type &function);

/**
 * Sizes and fills a vector in a DoFHandler's numbering, ghosts included, for `DataOut` or
 * `VectorTools`. The element must have FE_FUSE for each of the field's components. Collective.
 */
template <int dim>
void copy_to_dofs(const CellField &field, const dealii::DoFHandler<dim> &dof_handler,
                  dealii::LinearAlgebra::distributed::Vector<double> &vector);
} // namespace dealfuse
