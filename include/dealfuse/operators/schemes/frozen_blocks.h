#pragma once

#include <dealfuse/operators/layout/batch_links.h>
#include <dealfuse/operators/layout/stage.h>
#include <dealfuse/operators/sweep/open_faces.h>

namespace dealfuse::internal
{
/// The kernel of FrozenAdvection: each batch writes its own cell residual to its own block.
struct FrozenBlocks
{
  /// How a . m_k varies in a batch's cells, and so what is stored of it for each direction k.
  enum class Variation
  {
    /// One value, as on affine cells with a constant velocity.
    none,
    /// One for each line, as on Cartesian cells in a rotation.
    across_lines,
    /// Linear in each other direction, as on straight-sided cells with a constant velocity. The
    /// first line's values, then the differences from there to the last line along a, along b, and
    /// both.
    multilinear,
    /// One for each node of each line.
    everywhere
  };

  struct Batch
  {
    std::size_t start;
    Variation variation;
  };

  /// Runs the stage on the batches from `first` to `last` of a list. Returns the sum of all that it
  /// wrote.
  Simd sweep(const std::vector<unsigned int> &list, std::size_t first, std::size_t last,
             const BatchLinks &links, const OpenFaces &faces, const Simd *u,
             const Stage &stage) const;

  std::vector<Batch> batches;
  /// For each batch: a . m_k, then 1 / J, which the first two variations have once and the others
  /// by row.
  SimdVector coefficients;
  /// Rows 1 to p of the differentiation matrix.
  std::vector<double> derivative;
  /// Where the nodes 1 to p lie between the first and the last of them.
  std::vector<double> fractions;
  mutable std::vector<Simd> scratch;
};
} // namespace dealfuse::internal
