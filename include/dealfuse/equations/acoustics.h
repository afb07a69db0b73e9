#pragma once

#include <dealfuse/equations/equation.h>

namespace dealfuse
{
/// Linear acoustics in a gas at rest: p_t + rho c^2 div v = 0 and rho v_t + grad p = 0.
template <int dim>
class Acoustics
{
public:
  /// Pressure and velocity at a point.
  using State = std::array<Simd, dim + 1>;

  /// Reads the density `rho` and the speed of sound `c`.
  explicit Acoustics(EquationConstants &constants)
      : rho(constants.get_above(0, "rho", 1)), c(constants.get_above(0, "c", 1))
  {
  }

  /// The components of a State.
  static std::vector<std::string> fields()
  {
    return component_names({"pressure"}, "velocity", dim);
  }

  /// F(u) . n.
  State flux(const State &u, const Direction<dim> &n) const
  {
    State f;
    f[0] = rho * c * c * normal_part(u, n);
    for (int i = 0; i < dim; ++i)
      f[1 + i] = (1 / rho) * u[0] * n[i];
    return f;
  }

  /// The speed of sound.
  Simd wave_speed(const State &, const Direction<dim> &) const { return c; }

  /// f(A) w, for the flux Jacobian A along the unit vector n.
  template <typename Function>
  State characteristics(const State &, const Direction<dim> &n, const State &w, Function f) const
  {
    const Simd still = f(Simd(0.)), forward = f(Simd(c)), backward = f(Simd(-c));
    const Simd even = 0.5 * (forward + backward), odd = 0.5 * (forward - backward);
    const Simd vn = normal_part(w, n), push = 1 / (rho * c) * odd * w[0] + (even - still) * vn;
    State result;
    result[0] = even * w[0] + rho * c * odd * vn;
    for (int i = 0; i < dim; ++i)
      result[1 + i] = still * w[1 + i] + push * n[i];
    return result;
  }

  /// The state behind a rigid wall.
  State mirror(const State &u, const Direction<dim> &n) const { return reflect(u, n); }

private:
  double rho, c;
};
} // namespace dealfuse
