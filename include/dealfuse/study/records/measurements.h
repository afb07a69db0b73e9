#pragma once

#include <dealfuse/base/cell_field.h>
#include <dealfuse/input/expression.h>
#include <dealfuse/mesh/geometry.h>
#include <dealfuse/mesh/metric_evaluator.h>
#include <dealfuse/study/records/results.h>

#include <array>
#include <vector>

namespace dealfuse::internal
{
/// The sum of weight * J * u over the cell at whose nodes `metric` stands.
template <int dim>
double cell_total(const Geometry<dim> &geometry, const MetricEvaluator<dim> &metric,
                  const double *values)
{
  double sum = 0;
  for (unsigned int i = 0; i < geometry.n_nodes; ++i)
    if (geometry.weights[i] > 0)
      sum += geometry.weights[i] * values[i] / metric[i].inverse_jacobian;
  return sum;
}

// The functions below are collective.

/// The sum of weight * J * u for each of the first `n_components`.
template <int dim>
std::vector<double> conserved_totals(const Geometry<dim> &geometry, const CellField &state,
                                     unsigned int n_components);

/// The length, area or volume of the mesh.
template <int dim>
double domain_measure(const Geometry<dim> &geometry);

/// The least and the greatest nodal value of a component, or no numbers if one is not finite.
std::array<double, 2> nodal_range(const CellField &fields, unsigned int component,
                                  MPI_Comm communicator);

/**
 * A component's largest error at the nodes and its L2 error by Gauss's rule with p+2 points,
 * against `exact` at that function's time. Throws InputError if that is not finite.
 */
template <int dim>
ErrorNorms error_norms(const Geometry<dim> &geometry, const CellField &fields,
                       unsigned int component, const Expression<dim> &exact, bool remove_mean);
} // namespace dealfuse::internal
