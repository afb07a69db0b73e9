#pragma once

#include <dealfuse/element/line_kernel.h>
#include <dealfuse/operators/sweep/batch_metrics.h>
#include <dealfuse/operators/sweep/upwinding.h>

namespace dealfuse::internal
{
/**
 * Shock capturing: the term D(eps G u), with G upwind for a fixed direction b, and D upwind for -b
 * and in the conservative form. No viscous flux crosses an open face.
 *
 * The viscosity follows the sensor of Persson and Peraire (2006), and is made continuous by taking
 * the largest value at each vertex. It stays fixed during a time step.
 */
template <int dim>
class ArtificialViscosity
{
public:
  ArtificialViscosity(const Geometry<dim> &geometry, const NodeLayout &layout,
                      const BatchMetrics<dim> &metrics, const std::vector<CellAxes<dim>> &axes,
                      const Physics<dim> &physics);

  /// Sets the viscosity from u, whose ghosts are up to date, and each batch's waves. Collective.
  void update(const NativeVector &u, const std::vector<Waves> &waves);

  /// result += factor * D(eps G u). The ghosts of u are up to date. Collective.
  void add(const NativeVector &u, double factor, NativeVector &result);

  /// The viscosity at the nodes.
  CellField values() const { return layout.to_cells(viscosity); }

  /// The largest eps * sum over k of |grad xi_k|^2, on all ranks.
  double rate = 0;

private:
  /// Each cell's viscosity, from the indicator at its nodes.
  Simd sense(std::vector<Simd> &indicator, const Simd &speed, double magnitude,
             unsigned int batch) const;
  void add_viscous_flux(unsigned int batch, const NativeVector &u);
  void add_divergence(unsigned int batch, double factor, NativeVector &result);

  const Geometry<dim> &geometry;
  const NodeLayout &layout;
  const BatchMetrics<dim> &metrics;
  const std::vector<CellAxes<dim>> &axes;
  const Physics<dim> &physics;
  const LineDerivative derivative;
  const std::vector<double> to_modes;
  BatchTable forward, backward;
  /// The batches that have some viscosity.
  std::vector<unsigned int> active;
  NativeVector at_vertices, viscosity, viscous_flux;
  std::array<std::vector<Simd>, 3> scratch;
};
} // namespace dealfuse::internal
