#pragma once

#include <dealfuse/element/line_kernel.h>
#include <dealfuse/operators/physics/physics.h>
#include <dealfuse/operators/sweep/open_faces.h>

namespace dealfuse::internal
{
struct Connectivity;

/**
 * Whether a mesh is a tensor-product grid of parallelepipeds, with one boundary id on each side.
 * The spacing may vary. Collective.
 */
template <int dim>
bool is_grid(const Geometry<dim> &geometry, const Connectivity &connectivity);

/// The terms of a batch's faces, for GridLines.
template <int dim>
struct BatchFaces
{
  /// For each face: its outward_sign(), or 0 where it is open.
  const Simd *sides;
  /// What the batch below left for a lower face, and where an upper face leaves its own; or null.
  std::array<Simd *, 2 * std::size_t(dim)> handed_over;
};

/**
 * A system's upwinded residual on a grid, one direction at a time.
 *
 * The cells that share a line of nodes have the same derivative along it. So the one whose block
 * keeps the line computes it alone, and upwinds only at its two ends: 27 lines instead of 48 at
 * p = 3 in 3D. The lines on a lower boundary are in no block, and go to the cell that has them.
 */
template <int dim>
class GridLines
{
public:
  GridLines(const CellIndexing &indexing, unsigned int n_components);

  /// Adds `factor` times the batch's part of div F to the result.
  void add(const CellPhysics<dim> &physics, BatchWork<dim> &work, const OpenFaces &open_faces,
           const BatchFaces<dim> &faces, double factor);

private:
  /// Parallel lines. Their nodes are counted with the lines running fastest.
  struct Bundle
  {
    /// For each line: its place on a face, and a bit for each direction whose lower face it is on.
    std::vector<unsigned int> face_nodes, lower_faces;
    std::vector<unsigned int> cell_nodes;
    /// The nodes at the lower and at the upper ends.
    std::array<std::vector<unsigned int>, 2> ends;
  };

  void lift(const Bundle &lines, const OpenFaces &open_faces, unsigned int batch,
            unsigned int face);
  void add_weighted(const Bundle &lines, const Simd *line_weights, const Simd *sides,
                    const Simd *from_below, Simd *for_above, Prefetcher &prefetcher);

  const unsigned int n, nc;
  const LineDerivative derivative;
  /// For each set of directions whose lower face is open in some lane, and each direction.
  std::array<std::array<Bundle, dim>, 1U << dim> bundles;
  std::vector<NodeAccess> nodes;
  std::vector<Simd> derivatives, weights, zeros;
};
} // namespace dealfuse::internal
