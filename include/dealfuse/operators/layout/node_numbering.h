#pragma once

#include <dealfuse/element/cell_indexing.h>
#include <dealfuse/operators/layout/connectivity.h>

#include <deal.II/base/partitioner.h>

#include <memory>

namespace dealfuse::internal
{
/// What happens to nodes where a coarse cell meets fine ones.
enum class Continuity
{
  /// Each side keeps its own nodes, corners included: first-order operators are stable only so.
  broken,
  /// Coincident vertices and edges are one, and the other fine nodes are there to be constrained.
  continuous
};

/**
 * Numbers the nodes: two cells' nodes are one when a chain of conforming faces joins them, periodic
 * faces included. Local indices are those of the partitioner: owned nodes, then ghosts. The ghosts
 * are the other nodes of owned cells, and those of coarse-fine faces.
 */
class NodeNumbering
{
public:
  /// A node goes to a rank whose cell has it on upper faces only, once the cell's directions are
  /// reversed by `flips` (a bit a direction for each cell, or empty). With a `row_length`, each
  /// run of that many cells has consecutive indices at the same node, where it can.
  NodeNumbering(const Connectivity &connectivity, unsigned int degree, Continuity continuity,
                const std::vector<unsigned char> &flips = {}, unsigned int row_length = 0);

  /// A cell's local indices. On a ghost cell, those that this rank lacks are `invalid_index`.
  const unsigned int *operator[](unsigned int cell) const
  {
    return indices.data() + std::size_t(cell) * indexing.n_nodes;
  }

  /// The node of `pair.cell` at index i of the face.
  unsigned int inner(const FacePair &pair, unsigned int i) const
  {
    return (*this)[pair.cell][indexing.face_nodes[pair.face][i]];
  }

  /// The neighbour's node at the same index, seen from `pair.cell`: in the neighbour, and locally.
  unsigned int outer_in_cell(const FacePair &pair, unsigned int i) const
  {
    return indexing.face_nodes[pair.neighbor_face][indexing.oriented(i, pair.orientation)];
  }

  unsigned int outer(const FacePair &pair, unsigned int i) const
  {
    return (*this)[pair.neighbor][outer_in_cell(pair, i)];
  }

  /// For each local node of an owned cell, the number of cells that share it, on all ranks.
  std::vector<unsigned short> valences() const;

  /// For each local node, its position. Of a periodic node's images, all ranks pick the same.
  template <int dim>
  std::vector<dealii::Point<dim>> positions(const Geometry<dim> &geometry) const;

  const CellIndexing indexing;
  unsigned int n_owned = 0, n_local = 0;
  std::shared_ptr<const dealii::Utilities::MPI::Partitioner> partitioner;

private:
  void join_nodes(const Connectivity &connectivity, Continuity continuity);
  void arrange_in_rows(unsigned int n_owned_cells, unsigned int row_length);
  void number_ghosts(const Connectivity &connectivity, unsigned int n_classes);

  std::vector<unsigned int> indices;
};
} // namespace dealfuse::internal
