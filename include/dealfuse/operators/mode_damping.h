#pragma once

#include <dealfuse/operators/first_order_scheme.h>

namespace dealfuse::internal
{
/**
 * Damps each cell's highest Legendre modes at the rate strength * (wave speed) / h, against the
 * slow growth that distorted meshes may show. It keeps the totals, and may cost one order.
 */
template <int dim>
class ModeDamping
{
public:
  /// Does nothing if the strength is 0.
  ModeDamping(const FirstOrderScheme<dim> &scheme, double strength);

  /// Follows a time step. Collective.
  void apply(double time_step, NativeVector &u);

private:
  const FirstOrderScheme<dim> &scheme;
  const double strength;
  /// Removes a line's top mode.
  std::vector<double> filter;
  /// For each batch and node: the share of the cell's total, and 1 / valence.
  SimdVector masses, shares;
  NativeVector change;
};
} // namespace dealfuse::internal
