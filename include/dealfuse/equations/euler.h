#pragma once

#include <dealfuse/equations/equation.h>

namespace dealfuse
{
/// The Euler equations of an ideal gas, in density, momentum and total energy.
template <int dim>
class Euler
{
public:
  /// The conserved quantities at a point.
  using State = std::array<Simd, dim + 2>;

  /// Reads `gamma`, the ratio of specific heats.
  explicit Euler(EquationConstants &constants) : gamma(constants.get_above(1, "gamma", 1.4)) {}

  /// What users give and see.
  static std::vector<std::string> fields()
  {
    return component_names({"density"}, "velocity", dim, {"pressure"});
  }

  /// The components of a State.
  static std::vector<std::string> conserved()
  {
    return component_names({"density"}, "momentum", dim, {"energy"});
  }

  /// F(u) . n.
  State flux(const State &u, const Direction<dim> &n) const
  {
    const State q = to_fields(u);
    const Simd vn = normal_part(q, n);
    State f;
    f[0] = normal_part(u, n);
    for (int i = 0; i < dim; ++i)
      f[1 + i] = u[1 + i] * vn + q[last] * n[i];
    f[last] = (u[last] + q[last]) * vn;
    return f;
  }

  /// The largest speed of a wave along the unit vector n.
  Simd wave_speed(const State &u, const Direction<dim> &n) const
  {
    const State q = to_fields(u);
    return abs(normal_part(q, n)) + sqrt(gamma * q[last] * (1 / u[0]));
  }

  /// f(A) w, for the flux Jacobian A along the unit vector n: f weighs each wave by its speed.
  template <typename Function>
  State characteristics(const State &u, const Direction<dim> &n, const State &w, Function f) const
  {
    // The impedance rho c needs no division, so its square root need not wait for one.
    Simd momentum_squared = u[1] * u[1];
    for (int i = 2; i <= dim; ++i)
      momentum_squared += u[i] * u[i];
    const Simd impedance = sqrt(gamma * (gamma - 1) * (u[0] * u[last] - 0.5 * momentum_squared));
    const State q = to_fields(u);
    const Simd vn = normal_part(q, n), c = impedance * (1 / u[0]), slowness = u[0] / impedance;

    // The changes that w makes in the pressure, over c, and in the normal velocity, times density.
    Simd energy = w[last];
    for (int i = 1; i <= dim; ++i)
      energy += q[i] * (0.5 * w[0] * q[i] - w[i]);
    const Simd dp = (gamma - 1) * energy * slowness, dv = normal_part(w, n) - vn * w[0];

    // All of w moves with the flow, but for the two sound waves.
    const Simd carried = f(vn), faster = f(vn + c), slower = f(vn - c);
    const Simd even = 0.5 * (faster + slower) - carried, odd = 0.5 * (faster - slower);
    const Simd mass = (even * dp + odd * dv) * slowness, push = odd * dp + even * dv;
    State result;
    result[0] = carried * w[0] + mass;
    for (int i = 0; i < dim; ++i)
      result[1 + i] = carried * w[1 + i] + mass * q[1 + i] + push * n[i];
    result[last] = carried * w[last] + mass * (u[last] + q[last]) * (1 / u[0]) + push * vn;
    return result;
  }

  /// Density, velocity and pressure.
  State to_fields(const State &u) const
  {
    State q;
    q[0] = u[0];
    q[last] = u[last];
    for (int i = 1; i <= dim; ++i)
    {
      q[i] = u[i] * (1 / u[0]);
      q[last] -= 0.5 * u[i] * q[i];
    }
    q[last] *= gamma - 1;
    return q;
  }

  /// The inverse of to_fields().
  State from_fields(const State &q) const
  {
    State u = q;
    u[last] /= gamma - 1;
    for (int i = 1; i <= dim; ++i)
    {
      u[i] = q[0] * q[i];
      u[last] += 0.5 * u[i] * q[i];
    }
    return u;
  }

  /// Density and pressure are positive.
  SimdMask admissible(const State &u) const { return u[0] > 0 && to_fields(u)[last] > 0; }

  /// The state behind a slip wall.
  State mirror(const State &u, const Direction<dim> &n) const { return reflect(u, n); }

  /// Density times pressure, which jumps at shocks and at contacts.
  Simd shock_indicator(const State &u) const { return u[0] * to_fields(u)[last]; }

private:
  static constexpr int last = dim + 1;
  double gamma;
};
} // namespace dealfuse
