#pragma once

#include <string>
#include <vector>

namespace dealfuse::internal
{
enum class ElementShape
{
  point,
  line,
  quadrilateral,
  hexahedron,
  triangle,
  tetrahedron,
  prism,
  pyramid,
  polygon,
  polyhedron
};

/// A kind of element in a file, with the order in which the file lists its nodes.
struct ElementType
{
  /// A shape that is only counted, to be refused if it is a cell.
  static ElementType other(ElementShape shape, unsigned int n_nodes);

  /**
   * A point, line, quadrilateral or hexahedron with its nodes in Gmsh's order. For order 1, nearly
   * every format has that order. An incomplete element has nodes on its edges alone.
   */
  static ElementType gmsh(unsigned int dim, unsigned int order, bool complete = true);

  /// The same from each node's steps along the directions, as in "00 20 22 02 10 21 12 01".
  static ElementType spelt(const std::string &steps);

  unsigned int dim() const;
  std::string name() const;

  ElementShape shape = ElementShape::point;
  unsigned int order = 1, n_nodes = 1;
  /// Each node's lexicographic place in the lattice of (order+1)^dim. Empty for other shapes.
  std::vector<unsigned int> lattice;
};

/// The hexahedron with 20 nodes as Abaqus and VTK list them.
inline const std::string serendipity_hexahedron =
    "000 200 220 020 002 202 222 022 100 210 120 010 102 212 122 012 001 201 221 021";
} // namespace dealfuse::internal
