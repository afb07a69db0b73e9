#pragma once

#include <dealfuse/operators/batch_links.h>
#include <dealfuse/operators/open_faces.h>
#include <dealfuse/operators/stage.h>

namespace dealfuse::internal
{
/// The kernel of FrozenAdvection: each batch writes its own cell residual to its own block.
struct FrozenBlocks
{
  /// How a . m_k varies in a batch's cells. 1 / J is constant unless it is `everywhere`.
  enum class Variation
  {
    none,
    across_lines,
    everywhere
  };

  struct Batch
  {
    std::size_t start;
    Variation variation;
  };

  /// Runs the stage on some batches. Returns the sum of all that it wrote.
  Simd sweep(const std::vector<unsigned int> &list, const BatchLinks &links, const OpenFaces &faces,
             const Simd *u, const Stage &stage) const;

  std::vector<Batch> batches;
  /// For each batch: a . m_k, by direction, by line of its block and by node, then 1 / J by row.
  SimdVector coefficients;
  /// Rows 1 to p of the differentiation matrix.
  std::vector<double> derivative;
  mutable std::vector<Simd> scratch;
};
} // namespace dealfuse::internal
