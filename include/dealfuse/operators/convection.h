#pragma once

#include <dealfuse/operators/upwind_average.h>

namespace dealfuse::internal
{
/**
 * The convective term (u . grad) u on the FUSE nodes, upwind for u itself.
 *
 * This form conserves energy only as far as div u vanishes, and an unresolved flow blows up by it.
 * So each cell's highest Legendre modes are damped, at a multiple of the cell's root mean square
 * divergence. Where the flow is resolved both factors are O(h^p), and the order is not affected.
 */
class Convection
{
public:
  Convection(const ContinuousSpace &space, double damping);

  /// The velocity and the result are complete, and in the Lobatto basis. The
  /// damping is kept within what an explicit step of this size can take.
  void apply(NodalField &dst, const NodalField &velocity, double time_step) const;

private:
  /// Turns a component's weighted sums into means, and those into the Lobatto basis.
  void finish(NodalVector &values, NodalVector &dst) const;

  const ContinuousSpace &space;
  const UpwindAverage average;
  const double damping;
  /// The second keeps a line's highest mode alone.
  std::vector<double> to_nodes, top_mode;
  mutable NodalVector totals;
  mutable NodalField sums;
};
} // namespace dealfuse::internal
