#pragma once

#include <dealfuse/base/cell_field.h>
#include <dealfuse/operators/layout/batch_links.h>
#include <dealfuse/operators/layout/ghost_exchange.h>
#include <dealfuse/operators/layout/node_numbering.h>

namespace dealfuse::internal
{
/**
 * The unknowns of a first-order operator, and their places in a NativeVector.
 *
 * A batch sees each cell in a frame of its own: the cell's, with the directions in its flip
 * reversed. A node is kept in the first block that has it. The nodes that no block has follow the
 * blocks, and the ghosts come last.
 */
class NodeLayout
{
public:
  /// `cell_flips` has an entry for each cell of the geometry, or none.
  template <int dim>
  explicit NodeLayout(const Geometry<dim> &geometry, std::vector<unsigned char> cell_flips = {});

  /// Sizes a vector and sets it to zero.
  void initialize(NativeVector &vector, unsigned int n_components) const;

  /// Both are collective. Where cells disagree about a node, it takes their mean.
  CellField to_cells(const NativeVector &vector) const;
  void from_cells(const CellField &field, NativeVector &vector) const;

  unsigned int cell(unsigned int batch, unsigned int lane) const
  {
    return cells[batch * n_lanes + (lane < links.n_filled(batch) ? lane : 0)];
  }

  unsigned int flip(unsigned int cell) const { return flips.empty() ? 0 : flips[cell]; }

  /// A node of the cell in the batch's frame, or the other way round.
  unsigned int in_frame(unsigned int cell, unsigned int node) const
  {
    return reflections[flip(cell)][node];
  }

  unsigned int face_in_frame(unsigned int cell, unsigned int face) const
  {
    return face ^ ((flip(cell) >> (face / 2)) & 1U);
  }

  /// The slot of a cell's node, in the cell's own frame.
  std::uint32_t slot(unsigned int cell, unsigned int node) const
  {
    AssertIndexRange(cell, connectivity.n_cells);
    AssertIndexRange(node, indexing.n_nodes);
    AssertIndexRange(numbering[cell][node], slots.size());
    return slots[numbering[cell][node]];
  }

  /// The number of nodes on all ranks.
  std::uint64_t n_global_nodes() const { return numbering.partitioner->size(); }

  const std::vector<unsigned char> flips;
  const Connectivity connectivity;
  const NodeNumbering numbering;
  const CellIndexing &indexing = numbering.indexing;
  /// For each local node: how many cells share it, and whether it lies on a coarse-fine face.
  const std::vector<unsigned short> valences;
  std::vector<bool> on_coarse_fine;

  /// See deal_into_batches(). `places` is the inverse.
  const std::vector<unsigned int> cells;
  std::vector<unsigned int> places;
  /// For each local node.
  std::vector<std::uint32_t> slots;
  std::size_t n_owned_rows = 0, n_rows = 0;
  /// A hash of where the nodes are kept, which is the same on all ranks.
  std::uint64_t identity = 0;
  BatchLinks links;
  GhostExchange exchange;

  /**
   * The batches in three phases. Only the second needs ghosts or open faces, so the first hides the
   * messages that bring ghosts, and the third those that return their sums.
   */
  std::array<std::vector<unsigned int>, 3> phases;

private:
  void assign_slots();
  void link_batches();
  void plan_phases();

  std::vector<std::vector<unsigned int>> reflections;
};
} // namespace dealfuse::internal
