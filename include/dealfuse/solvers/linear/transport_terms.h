#pragma once

#include <dealfuse/operators/schemes/first_order_scheme.h>
#include <dealfuse/solvers/linear/diffusion.h>

namespace dealfuse::internal
{
/**
 * The two terms of u_t = -div(a u) + (div(k grad u) + f), on the advection operator's vectors.
 *
 * Advection keeps both sides' nodes at coarse-fine faces, and diffusion acts on the continuous part
 * of u. So that the rest cannot linger, it decays at the diffusion's rate on the scale of a node.
 */
template <int dim>
class TransportTerms : public RightHandSide
{
public:
  /// Both arguments must outlive the object.
  TransportTerms(FirstOrderScheme<dim> &advection, const DiffusionParts &parts);

  /// Solves shift (u - previous) = div(k grad u) + f, with the Dirichlet values.
  void solve_diffusion(double time, double shift, const NativeVector &previous, NativeVector &u);

  /// Prepares apply() for a step, and gives u the Dirichlet values at its start.
  void begin_explicit_step(double time, double time_step, NativeVector &u);

  /// Both terms. At Dirichlet nodes, the slope of a cubic through the step's boundary values.
  void apply(double time, const NativeVector &u, const Stage &stage) override;

  /// An estimate from above of the largest rate of decay.
  double diffusive_rate();

  FirstOrderScheme<dim> &advection;
  const ContinuousSpace &space;
  Diffusion &diffusion;
  const DiffusionSettings &settings;

private:
  void to_continuous(const NativeVector &src, NodalVector &dst) const;
  void to_native(const NodalVector &src, NativeVector &dst) const;

  /// Adds a multiple of u less its continuous part.
  void add_jumps(NativeVector &dst, double factor, const NativeVector &u, const NodalVector &part);

  double jump_decay = 0, step_start = 0, step_length = 0;
  std::optional<double> largest_rate;
  NodalVector continuous, result;
  /// At four equidistant times of the step.
  NodalField boundary_values;
  NativeVector rate, work;
};
} // namespace dealfuse::internal
