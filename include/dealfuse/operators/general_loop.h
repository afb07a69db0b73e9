#pragma once

#include <dealfuse/operators/batch_metrics.h>
#include <dealfuse/operators/junctions.h>
#include <dealfuse/operators/open_faces.h>
#include <dealfuse/operators/stage.h>
#include <dealfuse/operators/upwinding.h>

namespace dealfuse::internal
{
/**
 * The general kernel: f = -div F for any equation. Each batch of cells gathers its nodes, computes
 * its residual at all of them, and adds its upwinded part to the result.
 */
template <int dim>
class GeneralLoop
{
public:
  GeneralLoop(const Geometry<dim> &geometry, const NodeLayout &layout, unsigned int n_components);

  void apply(const CellPhysics<dim> &physics, OpenFaces &faces, const NativeVector &u,
             const Stage &stage);

  std::size_t bytes_per_stage() const { return metrics.bytes() + shares.bytes(); }

  const BatchMetrics<dim> metrics;
  /// The owner sets these two.
  Shares shares;
  Junctions<dim> junctions;

private:
  void sweep(const std::vector<unsigned int> &batches, const CellPhysics<dim> &physics,
             const OpenFaces &faces, const Simd *u, const Stage &stage);

  const NodeLayout &layout;
  const std::vector<double> &derivative;
  const unsigned int nc;
  /// For each batch, the range in `blocks` of those that it is the first to add to.
  std::vector<std::pair<unsigned int, unsigned int>> first_touches;
  std::vector<unsigned int> blocks;
  std::vector<Simd> values, residual;
};
} // namespace dealfuse::internal
