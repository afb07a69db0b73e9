#include <dealfuse/mesh/metric_evaluator.h>
#include <dealfuse/operators/sweep/batch_metrics.h>

#include <cstring>

namespace dealfuse::internal
{
template <int dim>
BatchMetrics<dim>::BatchMetrics(const Geometry<dim> &geometry, const NodeLayout &layout)
    : nodes(geometry.nodes), rebuilt(geometry.n_nodes)
{
  MetricEvaluator<dim> metric(geometry, MetricForm::conservative);
  for (unsigned int batch = 0; batch < layout.links.n_batches; ++batch)
  {
    CellShape &shape = shapes.emplace_back(CellShape::affine);
    for (unsigned int l = 0; l < n_lanes; ++l)
      shape = std::max(shape, geometry.shapes[layout.cell(batch, l)]);

    if (shape == CellShape::multilinear)
    {
      starts.push_back(vertices.size());
      for (unsigned int v = 0; v < 1U << dim; ++v)
      {
        Direction<dim> &vertex = vertices.emplace_back();
        for (unsigned int i = 0; i < dim; ++i)
          vertex[i] = Simd([&](auto l) { return geometry.vertex(layout.cell(batch, l), v)[i]; });
      }
      continue;
    }

    const unsigned int count = shape == CellShape::affine ? 1 : geometry.n_nodes;
    for (unsigned int l = 0; l < n_lanes; ++l)
    {
      metric.reinit(layout.cell(batch, l));
      for (unsigned int node = 0; node < count; ++node)
      {
        lane(rebuilt[node].inverse_jacobian, l) = metric[node].inverse_jacobian;
        for (unsigned int k = 0; k < dim; ++k)
          for (unsigned int i = 0; i < dim; ++i)
            lane(rebuilt[node].m[k][i], l) = metric[node].m[k][i];
      }
    }
    const bool repeats = count == 1 && batch > 0 && shapes[batch - 1] == shape &&
                         // NOLINTNEXTLINE(bugprone-suspicious-memory-comparison)
                         std::memcmp(&stored.back(), rebuilt.data(), sizeof(Metric<dim>)) == 0;
    if (!repeats)
      stored.insert(stored.end(), rebuilt.begin(), rebuilt.begin() + count);
    starts.push_back(stored.size() - count);
  }
}

template <int dim>
MetricView<dim> BatchMetrics<dim>::operator[](unsigned int batch) const
{
  if (const unsigned int ahead = batch + 2; ahead < shapes.size())
  {
    if (shapes[ahead] == CellShape::multilinear)
      prefetch(vertices[starts[ahead]].data(), dim << dim);
    else
      prefetch(stored[starts[ahead]].m[0].data(), dim * dim + 1);
  }
  if (shapes[batch] != CellShape::multilinear)
    return {&stored[starts[batch]], shapes[batch] == CellShape::curved};
  rebuild_metric<dim>(&vertices[starts[batch]], nodes, rebuilt.data());
  return {rebuilt.data(), 1};
}

template class BatchMetrics<1>;
template class BatchMetrics<2>;
template class BatchMetrics<3>;
} // namespace dealfuse::internal
