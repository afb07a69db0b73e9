#pragma once

#include <dealfuse/mesh/geometry.h>

#include <cstdint>
#include <functional>

namespace dealfuse::internal
{
constexpr unsigned int invalid_index = -1;

/// Two cells that meet at a face, directly or across a periodic boundary.
struct FacePair
{
  unsigned int cell, neighbor;
  unsigned char face, neighbor_face;
  /// For CellIndexing::oriented(), from the cell's face to the neighbour's.
  unsigned char orientation;
  /// At a coarse-fine face: bit j says which half of its parent's face, along the face's j-th
  /// direction, the fine cell covers.
  unsigned char halves;
};

struct BoundaryFace
{
  unsigned int cell, face;
  dealii::types::boundary_id id;
};

/**
 * Which cells of a Geometry meet where, for every dimension. Faces are matched by their vertices,
 * so nothing here depends on deal.II's orientation flags.
 */
struct Connectivity
{
  template <int space_dim>
  explicit Connectivity(const Geometry<space_dim> &geometry);

  /// Whether a face lies on the boundary or between two levels.
  bool is_open(unsigned int cell, unsigned int face) const
  {
    return (open_faces[cell] >> face) & 1U;
  }

  unsigned int dim, n_owned_cells, n_cells;
  MPI_Comm communicator;
  std::vector<unsigned int> ranks;

  std::vector<FacePair> conforming;
  /// `cell` is the fine one.
  std::vector<FacePair> coarse_fine;
  std::vector<BoundaryFace> boundary;
  /// A bit for each face of a cell.
  std::vector<unsigned char> open_faces;

  using CellData = std::vector<std::uint64_t>;
  /// Hands each ghost cell what `pack` gives on its owner.
  std::function<void(const std::function<CellData(unsigned int)> &pack,
                     const std::function<void(unsigned int, const CellData &)> &unpack)>
      send_to_ghosts;
};
} // namespace dealfuse::internal
