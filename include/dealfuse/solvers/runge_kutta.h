#pragma once

#include <dealfuse/operators/stage.h>

#include <string>

namespace dealfuse
{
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

  /// Advances u_t = f(t, u) from `time` to `time + time_step`; `f` is one of the operators.
  void step(internal::RightHandSide &f, double time, double time_step, NativeVector &u)
  {
    step(f, time, time_step, u, u);
  }

  /// The same, with the result in `next`, which may be `u` itself.
  void step(internal::RightHandSide &f, double time, double time_step, const NativeVector &u,
            NativeVector &next);

  /// The coefficients of R(z), from z^0 up: a step multiplies a mode by R(time_step * eigenvalue).
  std::vector<double> stability_polynomial() const;

private:
  Scheme scheme;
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
