#pragma once

#include <dealfuse/element/line_kernel.h>
#include <dealfuse/operators/batch_metrics.h>
#include <dealfuse/operators/junctions.h>
#include <dealfuse/operators/open_faces.h>
#include <dealfuse/operators/stage.h>
#include <dealfuse/operators/upwinding.h>

namespace dealfuse::internal
{
/**
 * The general kernel: f = -div F for any equation. Each batch of cells computes its residual at all
 * of its nodes, and adds its upwinded part to the result. It works on the two vectors in place.
 *
 * For a system, the two cells at a face each add sign(A) times their residual, with opposite
 * normals. Where two batches meet lane for lane, the first leaves its residual for the second,
 * which then applies sign(A) once, to the difference.
 */
template <int dim>
class GeneralLoop
{
public:
  GeneralLoop(const Geometry<dim> &geometry, const NodeLayout &layout, unsigned int n_components,
              bool has_face_terms);

  void apply(const CellPhysics<dim> &physics, OpenFaces &faces, const NativeVector &u,
             const Stage &stage);

  std::size_t bytes_per_stage() const { return metrics.bytes() + shares.bytes(); }

  const BatchMetrics<dim> metrics;
  /// The owner sets these two.
  Shares shares;
  Junctions<dim> junctions;

private:
  struct Plan
  {
    /// The range in `blocks` of those that the batch is the first to add to.
    unsigned int first_block, last_block;
    /// For each face, the entry of `handed_over` that an upper one fills and a lower one reads, or
    /// 0.
    std::array<unsigned int, 6> partners;
  };

  void pair_faces(const std::vector<unsigned int> &order);
  void sweep(const std::vector<unsigned int> &batches, const CellPhysics<dim> &physics,
             const OpenFaces &faces, const Simd *u, const Stage &stage);
  void differentiate(const CellPhysics<dim> &physics, BatchWork<dim> &work);
  void add_upwinded(const CellPhysics<dim> &physics, const BatchWork<dim> &work, double factor);

  const NodeLayout &layout;
  const LineDerivative derivative;
  const unsigned int nc;
  const bool has_face_terms;
  std::vector<Plan> plans;
  std::vector<unsigned int> blocks;
  /// Residuals on faces. The first entry stays zero, and the others are used again and again.
  SimdVector handed_over;
  std::vector<NodeAccess> nodes;
  std::vector<Simd> weights, residual, fluxes, copies;
};
} // namespace dealfuse::internal
