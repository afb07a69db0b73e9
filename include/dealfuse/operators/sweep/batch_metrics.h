#pragma once

#include <dealfuse/operators/layout/node_layout.h>
#include <dealfuse/operators/physics/physics.h>

namespace dealfuse::internal
{
/**
 * The conservative metric of each batch of a layout without flips. Reading it at every node would
 * take more time than the solution does, so straight-sided cells rebuild it from their vertices.
 */
template <int dim>
class BatchMetrics
{
public:
  BatchMetrics(const Geometry<dim> &geometry, const NodeLayout &layout);

  /// Valid until the next call.
  MetricView<dim> operator[](unsigned int batch) const;

  std::size_t bytes() const
  {
    return stored.size() * sizeof(Metric<dim>) + vertices.size() * sizeof(Direction<dim>);
  }

private:
  std::vector<double> nodes;
  std::vector<CellShape> shapes;
  std::vector<std::size_t> starts;
  std::vector<Metric<dim>, HugePageAllocator<Metric<dim>>> stored;
  std::vector<Direction<dim>, HugePageAllocator<Direction<dim>>> vertices;
  mutable std::vector<Metric<dim>> rebuilt;
};

/// multilinear_metric() for a batch, compiled as a kernel.
template <int dim>
void rebuild_metric(const Direction<dim> *vertices, const std::vector<double> &nodes,
                    Metric<dim> *out);
} // namespace dealfuse::internal
