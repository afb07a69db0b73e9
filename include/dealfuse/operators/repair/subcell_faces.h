#pragma once

#include <dealfuse/operators/layout/node_layout.h>
#include <dealfuse/operators/sweep/open_faces.h>

namespace dealfuse::internal
{
/**
 * What lies beyond each subcell at a face of an owned cell.
 *
 * A *line* is one through a cell's interior nodes. A *side* is a cell's face, numbered
 * 2 dim cell + face. Values by cell are kept in a NativeVector whose slots are the cells.
 */
class SubcellFaces
{
public:
  enum class Kind : unsigned char
  {
    conforming,
    boundary,
    coarse_fine
  };

  struct Side
  {
    Kind kind = Kind::conforming;
    /// For a conforming side: which of `line_maps` gives the other side's lines.
    unsigned char map = 0;
    /// The other side, the boundary's place in OpenFaces::parts, or the place in `overlaps`.
    unsigned int other = 0;
    /// Where a boundary's lines start in `boundary_slots`.
    unsigned int first = 0;
  };

  /// A part of the flux out of a line's end: the Riemann flux between two ends, along `normal`.
  struct Overlap
  {
    unsigned int line;
    /// The ends, each as n_lines side + line.
    std::size_t inner, outer;
    std::array<double, 3> normal;
  };

  template <int dim>
  SubcellFaces(const Geometry<dim> &geometry, const NodeLayout &layout, const OpenFaces &faces);

  /// Sizes a vector by cell, and sets it to zero.
  void initialize(NativeVector &vector, unsigned int n_components) const;

  const unsigned int n_faces, n_cells, n_owned_cells;
  /// For each line, the place of its end among a face's nodes.
  std::vector<unsigned int> lines;
  std::vector<Side> sides;
  std::vector<std::vector<unsigned int>> line_maps;
  /// Slots in the boundary's given values.
  std::vector<std::uint32_t> boundary_slots;
  std::vector<std::vector<Overlap>> overlaps;
  /// The sides that meet at a face, with all the fine ones of a coarse one, and each side's group.
  std::vector<unsigned int> group_starts{0}, members, group_of;
  /// The ghost cells in those groups, and the messages that update their values.
  std::vector<unsigned int> ghosts;
  GhostExchange exchange;

private:
  void add_group(const std::vector<unsigned int> &group);
  void link_boundaries(const NodeLayout &layout, const OpenFaces &faces);
  void link_ghosts(const Connectivity &connectivity);

  /// For the fine cells at one coarse face.
  template <int dim>
  void find_overlaps(const Geometry<dim> &geometry, const CellIndexing &indexing,
                     const std::vector<FacePair> &pairs);
};
} // namespace dealfuse::internal
