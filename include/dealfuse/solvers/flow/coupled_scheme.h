#pragma once

#include <dealfuse/operators/continuous/fuse_laplacian.h>
#include <dealfuse/solvers/flow/flow_scheme.h>

namespace dealfuse::internal
{
/**
 * The paper's scheme, for periodic domains: u_t + (u . G) u - nu D G u + G p = f and D . u = 0, by
 * Crank-Nicolson and Newton's method. The pressure belongs to the middle of the last step.
 *
 * Each Newton step is solved by GMRES, preconditioned by a block factorisation of the Stokes part.
 * Its Schur complement is Cahouet and Chabard's, and its two scalar matrices are factorised once.
 */
class CoupledScheme : public FlowScheme
{
public:
  CoupledScheme(const ContinuousSpace &space, const FlowSettings &settings);

  void advance(double time, double time_step) override;
  NamedNumbers statistics() const override { return {{"newton_iterations", newton_iterations}}; }

private:
  /// The system's vectors hold all components of one node after another.
  void split(const NodalVector &joint, NodalField &field) const;
  void join(const NodalField &field, NodalVector &joint) const;

  /// Adds factor (a . G) b.
  void add_convection(NodalField &dst, double factor, const NodalField &a,
                      const NodalField &b) const;

  /// The linear terms: u / dt - nu/2 D G u + G p, and D . u with the term that fixes p's mean.
  void apply_stokes(NodalField &dst, const NodalField &src, double time_step) const;
  /// Its approximate inverse, in place.
  void invert_stokes(NodalField &field) const;

  const FuseLaplacian laplacian;
  dealii::IndexSet owned;
  /// Keeps the pressure's Laplacian regular: a small share of its lowest positive eigenvalue.
  const double pressure_shift;
  LinearMap pressure_inverse, velocity_inverse;
  double factored_step = -1;
  unsigned int newton_iterations = 0;
  mutable NodalField gradient, work;
};
} // namespace dealfuse::internal
