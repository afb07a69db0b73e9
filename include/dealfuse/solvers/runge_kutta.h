#pragma once

#include <dealfuse/operators/stage.h>

#include <string>

namespace dealfuse
{
template <int dim>
class FirstOrderOperator;

/// An explicit Runge-Kutta scheme whose vector updates happen inside the operator's sweep.
class RungeKutta
{
public:
  /// The schemes.
  enum class Scheme
  {
    /// The classical one: order 4 in four stages, with three more vectors.
    rk4,
    /// Shu and Osher's strong-stability-preserving one: order 3 in three stages, with two more.
    ssprk3,
    /// Carpenter and Kennedy's low-storage one: order 4 in five stages, with one more.
    lsrk4
  };

  /// A time stepper for one scheme.
  explicit RungeKutta(Scheme scheme = Scheme::rk4) : scheme(scheme) {}

  /**
   * Advances u from `time` to `time + time_step`. Collective. Throws RunFailure if the u that it is
   * given is not finite, or not admissible.
   */
  template <int dim>
  void step(const FirstOrderOperator<dim> &op, double time, double time_step, NativeVector &u);

  /// A stable step from `time`, shortened so that equal steps land on `end_time`. Collective.
  template <int dim>
  double stable_step(const FirstOrderOperator<dim> &op, double time, double end_time,
                     const NativeVector &u);

  /// The coefficients of R(z), from z^0 up: a step multiplies a mode by R(time_step * eigenvalue).
  std::vector<double> stability_polynomial() const;

  /// @cond
  /// For the library: a step from u to `next`, which may be u itself.
  void step(internal::RightHandSide &f, double time, double time_step, const NativeVector &u,
            NativeVector &next);

  void step(internal::RightHandSide &f, double time, double time_step, NativeVector &u)
  {
    step(f, time, time_step, u, u);
  }
  /// @endcond

private:
  Scheme scheme;
  /// The limits of stable_step(), and the degree that they are for.
  double advection_limit = 0, diffusion_limit = 0;
  unsigned int limits_degree = 0;
  std::array<NativeVector, 3> stages;
};

namespace internal
{
struct StabilityLimits;

StabilityLimits stability_limits(const RungeKutta &scheme, unsigned int degree);

/// The schemes' names in a parameter file, and the way back.
std::vector<std::string> runge_kutta_names();
RungeKutta::Scheme runge_kutta_scheme(const std::string &name);
} // namespace internal
} // namespace dealfuse
