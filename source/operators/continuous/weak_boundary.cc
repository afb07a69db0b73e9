#include <dealfuse/base/collective.h>
#include <dealfuse/operators/continuous/weak_boundary.h>

namespace dealfuse::internal
{
WeakBoundary::WeakBoundary(const ContinuousSpace &space, const BoundaryIds &ids,
                           const SpatialFunction &diffusivity, Form form)
    : space(space), points(space.quadrature(PointSet::lobatto)),
      boundary(space.boundary_quadrature(PointSet::lobatto, ids)),
      vectors(space.dim * points.kernel.pitch)
{
  // The trace inequality asks for (p + 1)^2, and distorted cells for a margin. A Lobatto end point
  // weighs 1 / (p (p + 1)), which turns the FUSE Laplacian's p^4 into the second value.
  const double p = space.degree;
  const double gamma = form == Form::nitsche ? 1.5 * (p + 1) * (p + 1) : p * p * p / (p + 1);
  const SimdVector k = points.sample(diffusivity);
  for (const BoundaryPoint &point : boundary.points)
  {
    const double conductance =
        point.weight *
        lane(k[points.start(point.cell / n_lanes) + point.index], point.cell % n_lanes);
    penalties.push_back(gamma * inverse_width(points, point) * conductance);
    conductances.push_back(form == Form::nitsche ? conductance : 0);
  }
}

void WeakBoundary::add_value_terms(unsigned int batch, const BoundaryFunction &value,
                                   Simd *result) const
{
  std::fill(vectors.begin(), vectors.end(), 0.);
  for (std::size_t q = boundary.starts[batch]; q < boundary.starts[batch + 1]; ++q)
  {
    const BoundaryPoint &point = boundary.points[q];
    const unsigned int l = point.cell % n_lanes;
    const double u = value(point);
    lane(result[point.index], l) += penalties[q] * u;
    for (unsigned int i = 0; i < space.dim; ++i)
      lane(vectors[i * points.kernel.pitch + point.index], l) -=
          conductances[q] * point.normal[i] * u;
  }
  points.kernel.add_transposed_gradient(points.metric(batch), vectors.data(), result);
}

void WeakBoundary::apply(unsigned int batch, const Simd *u, Simd *result) const
{
  add_value_terms(
      batch, [u](const BoundaryPoint &point) { return lane(u[point.index], point.cell % n_lanes); },
      result);
  points.kernel.gradient(points.metric(batch), u, vectors.data());
  for (std::size_t q = boundary.starts[batch]; q < boundary.starts[batch + 1]; ++q)
  {
    const BoundaryPoint &point = boundary.points[q];
    const unsigned int l = point.cell % n_lanes;
    for (unsigned int i = 0; i < space.dim; ++i)
      lane(result[point.index], l) -= conductances[q] * point.normal[i] *
                                      lane(vectors[i * points.kernel.pitch + point.index], l);
  }
}

void WeakBoundary::add_diagonal(unsigned int batch, Simd *diagonal) const
{
  for (std::size_t q = boundary.starts[batch]; q < boundary.starts[batch + 1]; ++q)
    lane(diagonal[boundary.points[q].index], boundary.points[q].cell % n_lanes) += penalties[q];
}

NodalVector WeakBoundary::load(const BoundaryFunction &g) const
{
  NodalVector result = space.lobatto.vector();
  SimdVector values;
  const auto integrate = [&]
  {
    for (unsigned int batch = 0; batch < space.lobatto.n_batches; ++batch)
      if (touches(batch))
      {
        values.assign(space.lobatto.n_nodes, 0.);
        add_value_terms(batch, g, values.data());
        space.lobatto.add(batch, values.data(), result);
      }
  };
  collectively(space.communicator, integrate);
  space.lobatto.collect(result);
  return result;
}
} // namespace dealfuse::internal
