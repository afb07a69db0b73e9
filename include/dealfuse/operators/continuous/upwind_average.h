#pragma once

#include <dealfuse/operators/continuous/continuous_space.h>

namespace dealfuse::internal
{
/**
 * The rule by which cells contribute to the FUSE nodes that they touch.
 *
 * A batch has a *slot* for each node of a cell. After those come the coarse nodes that its fine
 * cells touch across coarse-fine faces, each in one lane, whose values are interpolated.
 */
class UpwindAverage
{
public:
  explicit UpwindAverage(const ContinuousSpace &space);

  unsigned int n_slots(unsigned int batch) const { return basis.n_nodes + extra[batch].size(); }

  /// The local node behind a slot, or `invalid_index` if the lane does not use it.
  unsigned int node(unsigned int batch, unsigned int slot, unsigned int l) const;

  /// Fills the slots after the cell's own nodes, in each of several components.
  void extend(unsigned int batch, Simd *values, unsigned int n_components = 1) const;

  void gather(unsigned int batch, const NodalVector &vector, Simd *values) const;
  void add(unsigned int batch, const Simd *values, NodalVector &vector) const;

  /**
   * Gives each slot its cell's volume if `velocity`, which holds the extended components along
   * grad xi, leaves through all inner faces there. Otherwise the weight is a negligible share of
   * it, so that a node with no upwind cell takes the mean over all.
   */
  void weigh(unsigned int batch, const Simd *velocity, Simd *weights) const;

  /// Calls `function(slot, k, sign)` for each inner face on which a slot lies. The sign is that of
  /// the outward normal along xi_k, and 0 in lanes to which the call does not apply.
  template <typename Function>
  void for_each_face(unsigned int batch, const Function &function) const
  {
    const unsigned int n_faces = 2 * basis.connectivity.dim;
    for (unsigned int face = 0; face < n_faces; ++face)
    {
      const Simd sign = signs[batch * n_faces + face];
      for (const unsigned int slot : basis.numbering->indexing.face_nodes[face])
        function(slot, face / 2, sign);
      for (unsigned int e = 0; e < extra[batch].size(); ++e)
        if ((extra[batch][e].faces >> face) & 1U)
          function(basis.n_nodes + e, face / 2, sign);
    }
  }

  /// On the FUSE nodes, with room in each component for the slots of any batch.
  const TensorKernel &kernel() const { return *node_kernel; }

  /// The volumes of a batch's cells.
  const Simd &volume(unsigned int batch) const { return volumes[batch]; }

  static constexpr double negligible = 1e-40;

private:
  struct Touch
  {
    unsigned int lane, node, faces;
    std::vector<std::pair<unsigned int, double>> stencil;
  };

  void add_touches(const FacePair &pair);

  const NodalBasis &basis;
  std::vector<std::vector<Touch>> extra;
  SimdVector signs, volumes;
  std::unique_ptr<TensorKernel> node_kernel;
};
} // namespace dealfuse::internal
