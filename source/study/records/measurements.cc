#include <dealfuse/base/collective.h>
#include <dealfuse/element/line_basis.h>
#include <dealfuse/element/line_matrices.h>
#include <dealfuse/mesh/metric_evaluator.h>
#include <dealfuse/study/records/measurements.h>

#include <deal.II/base/mpi.h>

#include <algorithm>
#include <cmath>

namespace dealfuse::internal
{
namespace
{
/// Long sums are formed in extended precision, so that a drift of 1e-14 is not the sum's own.
double sum_over_ranks(long double sum, const MPI_Comm communicator)
{
  MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPI_LONG_DOUBLE, MPI_SUM, communicator);
  return sum;
}

/// The integral of `function` of the error.
template <int dim, typename Function>
double integrate_error(const Geometry<dim> &geometry, const CellField &fields,
                       const unsigned int component, const Expression<dim> &exact,
                       const Function &function)
{
  const unsigned int n = geometry.degree + 1;
  const LineRule rule = gauss_rule(n + 1);
  const std::vector<double> weights = tensor_weights(dim, rule.weights),
                            matrix = interpolation_matrix(geometry.nodes, rule.points);
  MetricEvaluator<dim> metric(geometry, rule.points);
  std::vector<dealii::Point<dim>> points, point_scratch;
  std::vector<double> values, scratch;
  long double sum = 0;
  const auto integrate = [&]
  {
    for (unsigned int cell = 0; cell < geometry.n_owned_cells; ++cell)
    {
      metric.reinit(cell);
      geometry.positions(cell, points);
      apply_along_all(dim, matrix, n, points, point_scratch);
      values.assign(fields(cell, component), fields(cell, component) + geometry.n_nodes);
      apply_along_all(dim, matrix, n, values, scratch);
      for (unsigned int q = 0; q < weights.size(); ++q)
        sum += weights[q] / metric[q].inverse_jacobian *
               function(values[q] - exact.value(points[q], component));
    }
  };
  collectively(geometry.communicator, integrate);
  return sum_over_ranks(sum, geometry.communicator);
}
} // namespace

template <int dim>
std::vector<double> conserved_totals(const Geometry<dim> &geometry, const CellField &state,
                                     const unsigned int n_components)
{
  std::vector<long double> sums(n_components);
  MetricEvaluator<dim> metric(geometry, MetricForm::cofactor);
  for (unsigned int cell = 0; cell < geometry.n_owned_cells; ++cell)
  {
    metric.reinit(cell);
    for (unsigned int c = 0; c < n_components; ++c)
      sums[c] += cell_total(geometry, metric, state(cell, c));
  }
  std::vector<double> totals(n_components);
  for (unsigned int c = 0; c < n_components; ++c)
    totals[c] = sum_over_ranks(sums[c], geometry.communicator);
  return totals;
}

template <int dim>
double domain_measure(const Geometry<dim> &geometry)
{
  // The Jacobian determinant has degree dim * p - 1.
  const LineRule rule = gauss_rule(std::max(geometry.degree + 1, (dim * geometry.degree + 1) / 2));
  const std::vector<double> weights = tensor_weights(dim, rule.weights);
  MetricEvaluator<dim> metric(geometry, rule.points);
  long double sum = 0;
  for (unsigned int cell = 0; cell < geometry.n_owned_cells; ++cell)
  {
    metric.reinit(cell);
    if (geometry.shapes[cell] == CellShape::affine)
      sum += metric.volume();
    else
      for (unsigned int q = 0; q < weights.size(); ++q)
        sum += weights[q] / metric[q].inverse_jacobian;
  }
  return sum_over_ranks(sum, geometry.communicator);
}

std::array<double, 2> nodal_range(const CellField &fields, const unsigned int component,
                                  const MPI_Comm communicator)
{
  double least = HUGE_VAL, greatest = -HUGE_VAL;
  for (std::size_t cell = 0; cell < fields.n_cells(); ++cell)
    for (unsigned int i = 0; i < fields.n_nodes(); ++i)
    {
      const double value = fields(cell, component)[i];
      least = std::min(least, value);
      greatest = std::max(greatest, std::isfinite(value) ? value : HUGE_VAL);
    }
  least = dealii::Utilities::MPI::min(least, communicator);
  greatest = dealii::Utilities::MPI::max(greatest, communicator);
  if (!std::isfinite(greatest))
    return {{NAN, NAN}};
  return {{least, greatest}};
}

template <int dim>
ErrorNorms error_norms(const Geometry<dim> &geometry, const CellField &fields,
                       const unsigned int component, const Expression<dim> &exact,
                       const bool remove_mean)
{
  double mean = 0, largest = 0;
  if (remove_mean)
    mean = integrate_error(geometry, fields, component, exact, [](double e) { return e; }) /
           integrate_error(geometry, fields, component, exact, [](double) { return 1.; });

  const auto compare_nodes = [&]
  {
    std::vector<dealii::Point<dim>> points;
    for (unsigned int cell = 0; cell < geometry.n_owned_cells; ++cell)
    {
      geometry.positions(cell, points);
      for (unsigned int i = 0; i < points.size(); ++i)
      {
        const double error = fields(cell, component)[i] - exact.value(points[i], component) - mean;
        largest = std::max(largest, std::isnan(error) ? HUGE_VAL : std::abs(error));
      }
    }
  };
  collectively(geometry.communicator, compare_nodes);
  return {dealii::Utilities::MPI::max(largest, geometry.communicator),
          std::sqrt(integrate_error(geometry, fields, component, exact,
                                    [mean](double e) { return (e - mean) * (e - mean); }))};
}

#define DEALFUSE_INSTANTIATE(dim)                                                                  \
  template std::vector<double> conserved_totals(const Geometry<dim> &, const CellField &,          \
                                                unsigned int);                                     \
  template double domain_measure(const Geometry<dim> &);                                           \
  template ErrorNorms error_norms(const Geometry<dim> &, const CellField &, unsigned int,          \
                                  const Expression<dim> &, bool);
DEALFUSE_INSTANTIATE(1)
DEALFUSE_INSTANTIATE(2)
DEALFUSE_INSTANTIATE(3)
#undef DEALFUSE_INSTANTIATE
} // namespace dealfuse::internal
