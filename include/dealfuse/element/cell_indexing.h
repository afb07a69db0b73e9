#pragma once

#include <array>
#include <vector>

namespace dealfuse::internal
{
constexpr unsigned int power(unsigned int base, unsigned int exponent)
{
  return exponent == 0 ? 1 : base * power(base, exponent - 1);
}

/// A node on a cell's surface. Face 2k is at xi_k = 0, and face 2k+1 at xi_k = 1.
struct SurfaceNode
{
  unsigned int node;
  /// The vertex, edge or face that the node is inside, as an index into a 3^dim lattice.
  unsigned int entity;
  unsigned int n_faces;
  std::array<unsigned int, 3> faces;
};

/// +1 for a face whose outward normal points along its reference direction, else -1.
constexpr double outward_sign(unsigned int face)
{
  return face % 2 == 1 ? 1. : -1.;
}

/// Index tables for the n^dim lexicographic nodes of a cell.
class CellIndexing
{
public:
  CellIndexing(unsigned int dim, unsigned int n);

  unsigned int coordinate(unsigned int node, unsigned int k) const { return node / stride[k] % n; }

  /// The index along its direction of a face's nodes.
  unsigned int end(unsigned int face) const { return face % 2 * (n - 1); }

  /// The node after reversing the directions whose bits are set.
  unsigned int reflected(unsigned int node, unsigned int directions) const;

  /// The node at a vertex.
  unsigned int vertex(unsigned int v) const { return reflected(0, v); }

  /**
   * A face node's index as the neighbour counts it. Bit 2 of the orientation swaps the face's two
   * coordinates; bits 0 and 1 then reverse them.
   */
  unsigned int oriented(unsigned int face_node, unsigned int orientation) const;

  unsigned int dim, n, n_nodes, n_face_nodes;
  std::array<unsigned int, 3> stride;
  /// Each face's nodes, lexicographic in the other directions. Lines along k start on face 2k.
  std::vector<std::vector<unsigned int>> face_nodes;
  /// Sorted by the number of faces.
  std::vector<SurfaceNode> surface;
};
} // namespace dealfuse::internal
