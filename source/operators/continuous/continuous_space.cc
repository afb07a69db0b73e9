#include <dealfuse/base/collective.h>
#include <dealfuse/element/line_matrices.h>
#include <dealfuse/mesh/metric_evaluator.h>
#include <dealfuse/operators/continuous/continuous_space.h>
#include <dealfuse/operators/layout/batching.h>

#include <numeric>

namespace dealfuse::internal
{
template <int space_dim>
ContinuousSpace::ContinuousSpace(const Geometry<space_dim> &given)
    : dim(space_dim), degree(given.degree), communicator(given.communicator),
      cells(deal_into_batches(given, {}, n_float_lanes)),
      own_geometry(std::make_shared<Geometry<space_dim>>(given.reordered(cells))),
      connectivity(geometry_like(given)), fuse(connectivity, given.nodes),
      lobatto(connectivity, lobatto_rule(degree + 1).points, fuse.numbering),
      kernel(dim, given.nodes), to_lobatto(interpolation_matrix(fuse.points, lobatto.points)),
      to_fuse(interpolation_matrix(lobatto.points, fuse.points))
{
  const Geometry<space_dim> &geometry = geometry_like(given);
  positions.reserve(fuse.numbering->n_local);
  for (const auto &point : fuse.numbering->positions(geometry))
    positions.push_back(as_location(point));

  // The largest coordinates, and the largest negated ones.
  std::vector<double> reach(2 * dim, std::numeric_limits<double>::lowest());
  for (unsigned int cell = 0; cell < geometry.n_owned_cells; ++cell)
    for (unsigned int v = 0; v < 1U << dim; ++v)
      for (unsigned int e = 0; e < 2 * dim; ++e)
        reach[e] = std::max(reach[e], outward_sign(e) * geometry.vertex(cell, v)[e / 2]);
  dealii::Utilities::MPI::max(reach, communicator, reach);
  diameter = 0;
  for (unsigned int i = 0; i < dim; ++i)
    diameter = std::hypot(diameter, reach[2 * i] + reach[2 * i + 1]);

  make_quadrature = [&geometry](const LineRule &rule)
  { return std::make_unique<CellQuadrature>(geometry, rule); };
  face_data = [&geometry, this](unsigned int cell, unsigned int face)
  {
    MetricEvaluator<space_dim> metric(geometry, MetricForm::cofactor);
    metric.reinit(cell);
    std::vector<dealii::Point<space_dim>> points;
    geometry.positions(cell, points);
    std::vector<dealii::Tensor<1, 3>> data;
    for (const unsigned int node : fuse.numbering->indexing.face_nodes[face])
    {
      data.push_back(as_location(points[node]));
      data.emplace_back();
      for (unsigned int i = 0; i < space_dim; ++i)
        data.back()[i] = outward_sign(face) * metric[node].m[face / 2][i];
    }
    return data;
  };
}

LineRule ContinuousSpace::rule(PointSet points) const
{
  if (points == PointSet::fuse)
    return {fuse.points, fuse_weights(degree)};
  return points == PointSet::lobatto ? lobatto_rule(degree + 1) : gauss_rule(degree + 1);
}

const CellQuadrature &ContinuousSpace::quadrature(PointSet points) const
{
  auto &quadrature = quadratures[static_cast<unsigned int>(points)];
  if (!quadrature)
    quadrature = make_quadrature(rule(points));
  return *quadrature;
}

BoundaryQuadrature ContinuousSpace::boundary_quadrature(PointSet points,
                                                        const BoundaryIds &ids) const
{
  const LineRule line = rule(points);
  const std::vector<double> to_points = interpolation_matrix(fuse.points, line.points);
  const std::vector<double> weights = tensor_weights(dim - 1, line.weights);
  BoundaryQuadrature result{{}, std::vector<std::size_t>(fuse.n_batches + 1)};
  std::vector<dealii::Tensor<1, 3>> scratch;
  for (const auto &[cell, face, id] : connectivity.boundary)
    if (cell < connectivity.n_owned_cells && ids.count(id))
    {
      auto data = face_data(cell, face);
      if (points != PointSet::fuse)
        apply_along_all(dim - 1, to_points, degree + 1, data, scratch);
      for (unsigned int q = 0; q < weights.size(); ++q)
      {
        const double area = data[2 * q + 1].norm();
        result.points.push_back({cell, face, id, fuse.numbering->indexing.face_nodes[face][q],
                                 Location(data[2 * q]), data[2 * q + 1] / area, weights[q] * area});
      }
      result.starts[cell / n_lanes + 1] += weights.size();
    }
  std::partial_sum(result.starts.begin(), result.starts.end(), result.starts.begin());
  return result;
}

void ContinuousSpace::change_basis_by_cells(const NodalBasis &from, const NodalVector &src,
                                            NodalVector &dst) const
{
  SimdVector values(kernel.n_points);
  for (unsigned int batch = 0; batch < from.n_batches; ++batch)
  {
    from.gather(batch, src, values.data());
    kernel.transform(&from == &fuse ? to_lobatto : to_fuse, values.data());
    from.cell_nodes.of(batch).scatter<false>(values.data(), dst.begin());
  }
  (&from == &fuse ? lobatto : fuse).complete(dst);
}

SimdVector ContinuousSpace::position_rows() const
{
  const std::size_t n_owned = fuse.numbering->n_owned;
  SimdVector rows((n_owned + n_lanes - 1) / n_lanes * dim);
  for (std::size_t first = 0; first < n_owned; first += n_lanes)
    for (unsigned int i = 0; i < dim; ++i)
      rows[first / n_lanes * dim + i] =
          Simd([&](auto l) { return positions[first + l < n_owned ? first + l : first][i]; });
  return rows;
}

NodalVector ContinuousSpace::interpolate(const SpatialFunction &function) const
{
  const SimdVector points = position_rows();
  SimdVector values(points.size() / dim);
  collectively(communicator,
               [&] { function.evaluate(dim, values.size(), points.data(), values.data()); });
  NodalVector result = fuse.vector();
  for (unsigned int node = 0; node < fuse.numbering->n_owned; ++node)
    result.local_element(node) = at_slot(values.data(), node);
  fuse.complete(result);
  return result;
}

void ContinuousSpace::write(const NodalBasis &basis, const NodalVector &src, CellField &field,
                            unsigned int component) const
{
  const NodalVector &input = basis.completed(src);
  SimdVector values(kernel.n_points);
  for (unsigned int batch = 0; batch < basis.n_batches; ++batch)
  {
    basis.gather(batch, input, values.data());
    if (&basis == &lobatto)
      kernel.transform(to_fuse, values.data());
    write(batch, values.data(), field, component);
  }
}

void ContinuousSpace::write(unsigned int batch, const Simd *values, CellField &field,
                            unsigned int component) const
{
  for (unsigned int l = 0; l < fuse.n_cells(batch); ++l)
    std::transform(values, values + fuse.n_nodes, field(cells[batch * n_lanes + l], component),
                   [l](const Simd &value) { return lane(value, l); });
}

void ContinuousSpace::read(const CellField &field, unsigned int component, const NodalBasis &basis,
                           NodalVector &dst) const
{
  NodalVector sums = fuse.vector(), counts = fuse.vector();
  for (unsigned int cell = 0; cell < connectivity.n_owned_cells; ++cell)
    for (unsigned int i = 0; i < fuse.n_nodes; ++i)
    {
      sums.local_element((*fuse.numbering)[cell][i]) += field(cells[cell], component)[i];
      counts.local_element((*fuse.numbering)[cell][i]) += 1;
    }
  fuse.sum(sums);
  fuse.sum(counts);
  for (unsigned int node = 0; node < fuse.numbering->n_owned; ++node)
    sums.local_element(node) /= std::max(counts.local_element(node), 1.);

  if (&basis == &lobatto)
    return change_basis(fuse, sums, dst);
  dst.swap(sums);
  fuse.complete(dst);
}

template ContinuousSpace::ContinuousSpace(const Geometry<1> &);
template ContinuousSpace::ContinuousSpace(const Geometry<2> &);
template ContinuousSpace::ContinuousSpace(const Geometry<3> &);
} // namespace dealfuse::internal
