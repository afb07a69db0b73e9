#pragma once

#include <dealfuse/operators/layout/node_layout.h>
#include <dealfuse/operators/physics/physics.h>

namespace dealfuse::internal
{
/**
 * The nodes of a system that take CellPhysics::combine(): those of irregular valence, where the
 * rule without a solve would shorten the time step, and those where three or more cells meet on a
 * coarse-fine face. The cells leave their residuals here, and the nodes are worked on in batches.
 */
template <int dim>
class Junctions
{
public:
  Junctions(const Geometry<dim> &geometry, const NodeLayout &layout, unsigned int n_components);

  /// The weights for make_shares(): 1 / valence, and 0 at a junction.
  std::vector<double> weights(const NodeLayout &layout) const;

  /// Keeps `factor` times the batch's residuals at its junctions.
  void collect(const BatchWork<dim> &work, double factor);

  /// Adds this rank's cells' part at the junctions that are ghosts, or at the owned ones.
  void distribute(bool ghosts, const CellPhysics<dim> &physics, const Simd *u, Simd *result) const;

private:
  struct Touch
  {
    unsigned int node, lane;
    std::uint32_t slot;
  };

  struct Batch
  {
    LaneSlots slots;
    unsigned int n_filled, n_cells;
    std::size_t first_cell;
    bool is_ghost;
  };

  unsigned int nc = 0;
  std::vector<bool> is_junction;
  std::vector<Batch> batches;
  /// For each batch of cells.
  std::vector<std::vector<Touch>> touches;
  /// For each batch of junctions, and each of its cells.
  std::vector<Direction<dim>> normals;
  SimdVector residuals;
};
} // namespace dealfuse::internal
