#include <dealfuse/operators/continuous/fuse_cells.h>

namespace dealfuse::internal
{
namespace
{
template <typename Shape>
[[gnu::flatten, gnu::noinline]] void
sweep_gradient(const FuseCells &cells, Shape shape, const double *src,
               const std::array<double *, 3> flux, double factor, double *jumps)
{
  constexpr unsigned int dim = Shape::dim;
  const std::size_t size = shape.size(), pitch = size + 1;
  Simd *const u = cells.scratch.data(), *const slopes = u + pitch;
  for (const auto [index, metric, weights] : cells.batches)
  {
    const auto nodes = cells.nodes.of(index);
    for (std::size_t node = 0; node < size; ++node)
    {
      nodes.prefetch(node, src);
      u[node] = nodes.read(node, src);
    }
    shape.for_each_direction(
        [&](auto k)
        {
          shape.along(k, cells.derivative, u,
                      [to = slopes + k * pitch](std::size_t i, const Simd &value)
                      { to[i] = value; });
        });
    const auto distribute = [&, weights = weights](const auto &inverse_at)
    {
      for (std::size_t node = 0; node < size; ++node)
      {
        const auto &inverse = inverse_at(node);
        Direction<dim> gradient;
        Simd jump = 0.;
        for (unsigned int i = 0; i < dim; ++i)
        {
          gradient[i] = inverse[i] * slopes[node];
          for (unsigned int k = 1; k < dim; ++k)
            gradient[i] += inverse[k * dim + i] * slopes[k * pitch + node];
          jump += weights[(2 + i) * size + node] * gradient[i];
        }
        // Of the cells at a node, mostly one alone has a weight.
        if (const Simd weight = weights[node]; any_of(weight != 0))
          for (unsigned int i = 0; i < dim; ++i)
          {
            nodes.prefetch(node, flux[i]);
            nodes.template write<true>(node, weight * gradient[i], flux[i]);
          }
        if (jumps)
        {
          nodes.prefetch(node, jumps);
          nodes.template write<true>(node, factor * jump, jumps);
        }
      }
    };
    if (metric.stride > 0)
      distribute([metric = metric](std::size_t node) { return metric[node]; });
    else
      distribute([inverse = load<dim * dim>(metric.data)](std::size_t) -> const auto & {
        return inverse;
      });
  }
}

template <typename Shape>
[[gnu::flatten, gnu::noinline]] void sweep_divergence(const FuseCells &cells, Shape shape,
                                                      const std::array<const double *, 3> flux,
                                                      double factor, double *dst)
{
  constexpr unsigned int dim = Shape::dim;
  const std::size_t size = shape.size(), pitch = size + 1;
  Simd *const sum = cells.scratch.data(), *const vectors = sum + pitch;
  for (const FuseCells::Batch batch : cells.batches)
  {
    // A constant metric may go inside the derivatives, which then are fewer.
    const BatchMetric metric = batch.metric;
    const auto nodes = cells.nodes.of(batch.index);
    for (std::size_t node = 0; node < size; ++node)
    {
      Direction<dim> vector;
      for (unsigned int i = 0; i < dim; ++i)
      {
        nodes.prefetch(node, flux[i]);
        vector[i] = nodes.read(node, flux[i]);
      }
      for (unsigned int k = 0; k < dim; ++k)
        vectors[k * pitch + node] =
            metric.stride > 0 ? vector[k] : dot(load<dim>(metric.data + k * dim), vector);
      sum[node] = 0.;
    }
    shape.for_each_direction(
        [&](auto k)
        {
          if (metric.stride == 0)
            return shape.along(k, cells.derivative, vectors + k * pitch,
                               [=](std::size_t node, const Simd &value) { sum[node] += value; });
#pragma GCC unroll 1
          for (unsigned int i = 0; i < dim; ++i)
            shape.along(k, cells.derivative, vectors + i * pitch,
                        [=](std::size_t node, const Simd &value)
                        { sum[node] += metric[node][k * dim + i] * value; });
        });
    for (std::size_t node = 0; node < size; ++node)
      if (const Simd weight = batch.weights[size + node]; any_of(weight != 0))
      {
        nodes.prefetch(node, dst);
        nodes.template write<true>(node, factor * weight * sum[node], dst);
      }
  }
}
} // namespace

void FuseCells::add_gradient(const double *u, const std::array<double *, 3> &flux, double factor,
                             double *jumps) const
{
  with_cell_shape(dim, degree + 1,
                  [&](auto shape) { sweep_gradient(*this, shape, u, flux, factor, jumps); });
}

void FuseCells::add_divergence(const std::array<const double *, 3> &flux, double factor,
                               double *dst) const
{
  with_cell_shape(dim, degree + 1,
                  [&](auto shape) { sweep_divergence(*this, shape, flux, factor, dst); });
}
} // namespace dealfuse::internal
