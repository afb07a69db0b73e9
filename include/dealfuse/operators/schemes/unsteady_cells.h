#pragma once

#include <dealfuse/element/line_kernel.h>
#include <dealfuse/operators/physics/physics.h>
#include <dealfuse/operators/sweep/open_faces.h>

namespace dealfuse::internal
{
/// The kernel of UnsteadyAdvection. It applies the rule of upwind_weights() to whole batches.
template <int dim>
struct UnsteadyCells
{
  /// A node where three or more cells meet on a coarse-fine face, with its summed_normal().
  struct Junction
  {
    unsigned int node, lane;
    Direction<dim, double> normal;
  };

  struct Batch
  {
    Simd volume;
    /// For each face: its outward_sign(), or 0 where it is open.
    std::array<Simd, 2 * std::size_t(dim)> sides;
    std::vector<Junction> junctions;
  };

  /**
   * Adds two components to `sums` at a batch's nodes: the cell's weight times its div(a u), and
   * that weight. `speed` is the largest component of the velocity anywhere.
   */
  void add(unsigned int batch, const MetricView<dim> &metric, const Simd *velocity, double speed,
           const Simd *u, Simd *sums) const;

  /// A batch's rate and variation, as in CellSpeeds.
  std::pair<Simd, Simd> speeds(unsigned int batch, const MetricView<dim> &metric,
                               const Simd *velocity) const;

  const BatchLinks &links;
  const OpenFaces &faces;
  const LineDerivative derivative{links.degree};
  std::vector<Batch> batches = {};
  mutable std::vector<Simd> scratch = std::vector<Simd>((dim + 5) * power(links.degree + 1, dim));
};
} // namespace dealfuse::internal
