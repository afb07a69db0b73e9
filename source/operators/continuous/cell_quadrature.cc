#include <dealfuse/base/collective.h>
#include <dealfuse/element/line_matrices.h>
#include <dealfuse/mesh/metric_evaluator.h>
#include <dealfuse/operators/continuous/cell_quadrature.h>

namespace dealfuse::internal
{
template <int dim>
CellQuadrature::CellQuadrature(const Geometry<dim> &geometry, const LineRule &rule)
    : rule(rule), kernel(dim, rule.points),
      node_positions(
          [&geometry](unsigned int cell)
          {
            std::vector<dealii::Point<dim>> points;
            geometry.positions(cell, points);
            std::vector<Location> positions(points.size());
            std::transform(points.begin(), points.end(), positions.begin(), as_location<dim>);
            return positions;
          }),
      communicator(geometry.communicator), n_cells(geometry.n_owned_cells), nodes(geometry.nodes),
      metrics((n_cells + n_lanes - 1) / n_lanes), all_weights(start(metrics.size()), 0.)
{
  constexpr unsigned int size = dim * dim + 1;
  const std::vector<double> unit_weights = tensor_weights(dim, rule.weights);
  MetricEvaluator<dim> evaluator(geometry, rule.points);
  for (unsigned int cell = 0; cell < n_cells; ++cell)
  {
    const unsigned int batch = cell / n_lanes, l = cell % n_lanes;
    SimdVector &data = metrics[batch];
    if (l == 0)
    {
      const auto first = geometry.shapes.begin() + cell;
      const CellShape shape = *std::max_element(first, first + std::min(n_lanes, n_cells - cell));
      data.resize(shape == CellShape::affine ? size : size * kernel.n_points, 0.);
    }

    evaluator.reinit(cell);
    for (unsigned int q = 0; q < kernel.n_points; ++q)
      lane(all_weights[start(batch) + q], l) = unit_weights[q] / evaluator[q].inverse_jacobian;
    for (unsigned int q = 0; q * size < data.size(); ++q)
    {
      const auto &[m, inverse_jacobian] = evaluator[q];
      for (unsigned int e = 0; e < dim * dim; ++e)
        lane(data[q * size + e], l) = m[e / dim][e % dim] * inverse_jacobian;
      lane(data[q * size + dim * dim], l) = 1 / inverse_jacobian;
    }
  }
}

SimdVector CellQuadrature::sample(const SpatialFunction &function) const
{
  std::vector<double> points = rule.points;
  points.front() = std::max(points.front(), 1e-11);
  points.back() = std::min(points.back(), 1 - 1e-11);
  const std::vector<double> to_points = interpolation_matrix(nodes, points);

  const unsigned int n_points = kernel.n_points;
  SimdVector values(all_weights.size(), 0.), x(3 * n_points, 0.);
  const auto sample_batch = [&](unsigned int batch)
  {
    const unsigned int n_filled = std::min(n_lanes, n_cells - batch * n_lanes);
    for (unsigned int l = 0; l < n_filled; ++l)
    {
      const std::vector<Location> positions = node_positions(batch * n_lanes + l);
      for (unsigned int i = 0; i < kernel.dim; ++i)
        for (unsigned int q = 0; q < n_points; ++q)
          lane(x[i * n_points + q], l) = positions[q][i];
    }
    for (unsigned int i = 0; i < kernel.dim; ++i)
      kernel.transform(to_points, &x[i * n_points]);
    for (unsigned int q = 0; q < n_points; ++q)
      for (unsigned int l = 0; l < n_filled; ++l)
        lane(values[start(batch) + q], l) =
            function({lane(x[q], l), lane(x[n_points + q], l), lane(x[2 * n_points + q], l)});
  };
  collectively(communicator,
               [&]
               {
                 for (unsigned int batch = 0; batch < metrics.size(); ++batch)
                   sample_batch(batch);
               });
  return values;
}

template CellQuadrature::CellQuadrature(const Geometry<1> &, const LineRule &);
template CellQuadrature::CellQuadrature(const Geometry<2> &, const LineRule &);
template CellQuadrature::CellQuadrature(const Geometry<3> &, const LineRule &);
} // namespace dealfuse::internal
