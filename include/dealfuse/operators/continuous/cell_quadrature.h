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
    return {&data[batches[batch].start + kernel.n_points], batches[batch].stride};
  }

  /// A batch's weights, Jacobian included. They are zero in lanes with no cell.
  const Simd *weights(unsigned int batch) const { return &data[batches[batch].start]; }

  /// Where a batch begins in an array over all points.
  std::size_t start(unsigned int batch) const { return std::size_t(batch) * kernel.n_points; }

  /// A function at all points. Those on faces move just inside, to see their own side of a jump.
  SimdVector sample(const SpatialFunction &function) const;

  const LineRule rule;
  const TensorKernel kernel;

private:
  /// Writes the coordinates of a batch's FUSE nodes.
  std::function<void(unsigned int batch, Simd *x)> node_positions;
  MPI_Comm communicator;
  std::vector<double> nodes;
  struct Batch
  {
    std::size_t start;
    unsigned int stride;
  };
  std::vector<Batch> batches;
  /// A batch's weights, then its metric. Equal batches in a row share them.
  SimdVector data;
};
} // namespace dealfuse::internal
