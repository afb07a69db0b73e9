#include <dealfuse/base/collective.h>
#include <dealfuse/element/line_basis.h>
#include <dealfuse/element/line_matrices.h>
#include <dealfuse/input/point_function.h>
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

/**
 * Calls `visit(cell, errors, l)` for each owned cell. The error at the tensor product of `points`
 * is in lane l of `errors`.
 */
template <int dim, typename Visit>
void visit_errors(const Geometry<dim> &geometry, const CellField &fields,
                  const unsigned int component, const Expression<dim> &exact,
                  const std::vector<double> &points, const Visit &visit)
{
  Expression<dim> copy = exact;
  const PointFunction formulas(&copy, true, "");
  SpatialFunction function = formulas.at(exact.get_time(), component);
  function.pointwise = [&](const Location &x) { return exact.value(to_point<dim>(x), component); };

  const std::vector<double> matrix = interpolation_matrix(geometry.nodes, points);
  std::vector<dealii::Point<dim>> nodes;
  std::vector<Simd> x, errors, wanted, scratch;
  const auto visit_batch = [&](const unsigned int first, const unsigned int count)
  {
    x.resize(geometry.n_nodes * dim);
    errors.resize(geometry.n_nodes);
    for (unsigned int l = 0; l < n_lanes; ++l)
    {
      const unsigned int cell = first + (l < count ? l : 0);
      geometry.positions(cell, nodes);
      for (unsigned int i = 0; i < geometry.n_nodes; ++i)
      {
        lane(errors[i], l) = fields(cell, component)[i];
        for (unsigned int d = 0; d < dim; ++d)
          lane(x[i * dim + d], l) = nodes[i][d];
      }
    }
    if (points != geometry.nodes)
      for (std::vector<Simd> *values : {&x, &errors})
        apply_along_all(dim, matrix, geometry.degree + 1, *values, scratch);
    wanted.resize(errors.size());
    function.evaluate(dim, wanted.size(), x.data(), wanted.data());
    std::transform(errors.begin(), errors.end(), wanted.begin(), errors.begin(), std::minus<>());
    for (unsigned int l = 0; l < count; ++l)
      visit(first + l, errors, l);
  };
  collectively(geometry.communicator,
               [&]
               {
                 for (unsigned int first = 0; first < geometry.n_owned_cells; first += n_lanes)
                   visit_batch(first, std::min(n_lanes, geometry.n_owned_cells - first));
               });
}

/// The integral of `function` of the error.
template <int dim, typename Function>
double integrate_error(const Geometry<dim> &geometry, const CellField &fields,
                       const unsigned int component, const Expression<dim> &exact,
                       const Function &function)
{
  const LineRule rule = gauss_rule(geometry.degree + 2);
  const std::vector<double> weights = tensor_weights(dim, rule.weights);
  MetricEvaluator<dim> metric(geometry, rule.points);
  long double sum = 0;
  visit_errors(geometry, fields, component, exact, rule.points,
               [&](const unsigned int cell, const std::vector<Simd> &errors, const unsigned int l)
               {
                 metric.reinit(cell);
                 double of_cell = 0;
                 for (unsigned int q = 0; q < weights.size(); ++q)
                   of_cell +=
                       weights[q] / metric[q].inverse_jacobian * function(lane(errors[q], l));
                 sum += of_cell;
               });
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

  visit_errors(geometry, fields, component, exact, geometry.nodes,
               [&](unsigned int, const std::vector<Simd> &errors, const unsigned int l)
               {
                 for (const Simd &row : errors)
                 {
                   const double error = lane(row, l) - mean;
                   largest = std::max(largest, std::isnan(error) ? HUGE_VAL : std::abs(error));
                 }
               });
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
