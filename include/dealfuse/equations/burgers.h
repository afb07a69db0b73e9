#pragma once

#include <dealfuse/equations/equation.h>

namespace dealfuse
{
/// Burgers' equation, with the flux u^2 / 2 along every axis.
template <int dim>
class Burgers
{
public:
  /// The value at a point.
  using State = std::array<Simd, 1>;

  /// F(u) . n.
  State flux(const State &u, const Direction<dim> &n) const { return {0.5 * u[0] * speed(u, n)}; }

  /// The magnitude of the wave's speed along n.
  Simd wave_speed(const State &u, const Direction<dim> &n) const { return abs(speed(u, n)); }

  /// f(A) w, for the flux Jacobian A along n.
  template <typename Function>
  State characteristics(const State &u, const Direction<dim> &n, const State &w, Function f) const
  {
    return {f(speed(u, n)) * w[0]};
  }

private:
  static Simd speed(const State &u, const Direction<dim> &n)
  {
    Simd sum = 0.;
    for (const Simd &component : n)
      sum += component;
    return u[0] * sum;
  }
};
} // namespace dealfuse
