#pragma once

#include <dealfuse/mesh/metric.h>
#include <dealfuse/operators/terms/source_term.h>

// The divergence of a velocity's interpolant is far from the velocity's own on a coarse mesh.

namespace dealfuse::internal
{
/// The largest -div a, or 0, from the function itself. Collective.
template <int dim>
double largest_compression(const Geometry<dim> &geometry, const PointFunction &velocity,
                           double time);

/// Whether a steady velocity has no divergence, going by a point in each cell. Collective.
template <int dim>
bool is_solenoidal(const Geometry<dim> &geometry, const PointFunction &velocity);

/**
 * Changes the nodal fluxes a . m_k of a solenoidal velocity by O(h^p), so that their discrete
 * divergence vanishes too. Without that, a constant drifts for as long as it circles.
 *
 * On a face the flux becomes the polynomial through p Gauss points, which has the right integral
 * and no top mode. What is then left of the divergence, changes inside the cell can remove.
 * Coarse-fine faces keep their flux, which OpenFaces has too.
 */
template <int dim>
class DivergenceCleaning
{
public:
  DivergenceCleaning(const Geometry<dim> &geometry, const NodeLayout &layout,
                     const PointFunction &velocity);

  /// For an owned cell, in its own frame.
  void apply(unsigned int cell, std::vector<Direction<dim, double>> &fluxes) const;

  /// The discrete J div a at a cell's nodes.
  static std::vector<double> divergence(const Geometry<dim> &geometry,
                                        const std::vector<Direction<dim, double>> &fluxes);

private:
  const Geometry<dim> &geometry;
  const CellIndexing &indexing;
  /// For each face of each owned cell, the flux at its nodes. It is not a number if it stays.
  std::vector<double> face_fluxes;
  /// To Legendre modes, and from them to the nodes: their values, and those of their integrals.
  std::vector<double> to_modes, from_modes, integrals;
};
} // namespace dealfuse::internal
