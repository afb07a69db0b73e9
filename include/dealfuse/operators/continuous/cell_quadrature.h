#pragma once

#include <dealfuse/element/line_basis.h>
#include <dealfuse/input/point_function.h>
#include <dealfuse/mesh/geometry.h>
#include <dealfuse/operators/continuous/tensor_kernel.h>

#include <functional>

namespace dealfuse::internal
{

/// A tensor product of p+1 points in each owned cell, with the metric there, batch by batch.
class CellQuadrature
{
public:
  template <int dim>
  CellQuadrature(const Geometry<dim> &geometry, const LineRule &rule);

  BatchMetric metric(unsigned int batch) const
  {
    const unsigned int size = kernel.dim * kernel.dim + 1;
    return {metrics[batch].data(), metrics[batch].size() > size ? size : 0};
  }

  /// A batch's weights, Jacobian included. They are zero in lanes with no cell.
  const Simd *weights(unsigned int batch) const { return &all_weights[start(batch)]; }

  /// Where a batch begins in an array over all points.
  std::size_t start(unsigned int batch) const { return std::size_t(batch) * kernel.n_points; }

  /// A function at all points. Those on faces move just inside, to see their own side of a jump.
  SimdVector sample(const SpatialFunction &function) const;

  const LineRule rule;
  const TensorKernel kernel;
  /// The positions of a cell's FUSE nodes.
  const std::function<std::vector<Location>(unsigned int cell)> node_positions;

private:
  MPI_Comm communicator;
  unsigned int n_cells;
  std::vector<double> nodes;
  std::vector<SimdVector> metrics;
  SimdVector all_weights;
};
} // namespace dealfuse::internal
