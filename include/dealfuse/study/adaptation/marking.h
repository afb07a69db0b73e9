#pragma once

#include <dealfuse/mesh/geometry.h>

#include <cstdint>
#include <vector>

namespace dealfuse::internal
{
/// Which cells to refine and to coarsen.
struct MarkingRule
{
  /// Cells are refined above this share of the largest indicator, and above the tolerance.
  double refine_threshold, tolerance;
  /// They are coarsened below this share of the value that refines. 0 coarsens none.
  double coarsen_ratio;
  /// The width, in cells of its own, that each level keeps round the cells that need it.
  unsigned int buffer;
  int lowest_level, highest_level;
  /// The threshold rises until the new mesh has no more cells than this.
  std::uint64_t maximum_cells;
};

/// What the flags will do.
struct Marking
{
  bool changes_mesh;
  /// The number of cells afterwards.
  std::uint64_t n_cells;
  /// Whether MarkingRule::maximum_cells held it back.
  bool is_capped;
};

/**
 * Sets the refine and coarsen flags from an indicator on the locally owned cells. Collective.
 *
 * The flags leave cells that touch at most one level apart, so deal.II and p4est have nothing to
 * add or drop, and the new mesh does not depend on the number of ranks.
 */
template <int dim>
Marking mark_cells(const Geometry<dim> &geometry, const std::vector<double> &indicator,
                   const MarkingRule &rule);
} // namespace dealfuse::internal
