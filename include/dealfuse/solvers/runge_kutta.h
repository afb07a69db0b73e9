#pragma once

#include <dealfuse/operators/layout/stage.h>

#include <memory>
#include <string>

namespace dealfuse
{
template <int dim>
class FirstOrderOperator;

namespace internal
{
template <int dim>
class FirstOrderScheme;

} // namespace internal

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
    lsrk4,
    /// Order 4 in ten stages, with one more vector. It takes the fewest stages for a span of time.
    fitted
  };

  /// A time stepper for one scheme.
  explicit RungeKutta(Scheme scheme = Scheme::rk4) : scheme(scheme) {}

  /// The schemes' names, as in a parameter file.
  static std::vector<std::string> names();

  /// The scheme of that name. Throws InputError if there is none.
  static Scheme named(const std::string &name);

  /**
   * Advances u from `time` to `time + time_step`, and applies the operator's mode damping.
   * Collective. Throws RunFailure if the u that it is given is not finite, or not admissible. In a
   * run that began with `interpolate()` or `restore()` it checks the result too, and if that fails,
   * the u of a ConservationLawOperator is as it was.
   */
  template <int dim>
  void step(const FirstOrderOperator<dim> &op, double time, double time_step, NativeVector &u);

  /// A stable step from `time`, shortened so that equal steps land on `end_time`. Collective.
  template <int dim>
  double stable_step(const FirstOrderOperator<dim> &op, double time, double end_time,
                     const NativeVector &u);

  /**
   * The same before it is shortened, for Clock. It is infinite if nothing moves, and at most a
   * hundredth of `end_time` if data vary in time. No data are read beyond that time.
   */
  template <int dim>
  double largest_step(const FirstOrderOperator<dim> &op, double time, double end_time,
                      const NativeVector &u);

  /// The estimated limit of stability, with no margin, for the u that the operator has last seen.
  template <int dim>
  double step_limit(const FirstOrderOperator<dim> &op);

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
  /// The public step.
  template <int dim>
  void advance(internal::FirstOrderScheme<dim> &f, double time, double time_step, NativeVector &u);
  /// The largest stable |a| dt / h in 1D.
  double line_limit(unsigned int degree);
  /// @endcond

private:
  /// A step with shock capturing, which is split if it cannot be repaired.
  template <int dim>
  void advance_with_repair(internal::FirstOrderScheme<dim> &f, double time, double time_step,
                           NativeVector &u);

  Scheme scheme;
  /// The last line_limit(), and the degree that it is for.
  double advection_limit = 0;
  unsigned int limits_degree = 0;
  std::array<NativeVector, 3> stages;
  NativeVector candidate;
  /// For steps that are taken again.
  std::shared_ptr<RungeKutta> fallback;
};

} // namespace dealfuse
