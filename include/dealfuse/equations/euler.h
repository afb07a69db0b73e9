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
    State f;
    f[0] = normal_part(u, n);
    const Simd vn = f[0] * (1 / u[0]), p = pressure(u);
    for (int i = 0; i < dim; ++i)
      f[1 + i] = u[1 + i] * vn + p * n[i];
    f[last] = (u[last] + p) * vn;
    return f;
  }

  /// The largest speed of a wave along the unit vector n.
  Simd wave_speed(const State &u, const Direction<dim> &n) const
  {
    return (abs(normal_part(u, n)) + impedance(u)) * (1 / u[0]);
  }

  /// f(A) w, for the flux Jacobian A along the unit vector n: f weighs each wave by its speed.
  template <typename Function>
  State characteristics(const State &u, const Direction<dim> &n, const State &w, Function f) const
  {
    const Simd volume = 1 / u[0], rho_c = impedance(u);
    const Simd vn = normal_part(u, n) * volume, c = rho_c * volume, slowness = u[0] / rho_c;

    // The changes that w makes in the pressure, over c, and in the normal velocity, times density.
    Simd work = half_momentum_squared(u) * volume * w[0];
    for (int i = 1; i <= dim; ++i)
      work -= u[i] * w[i];
    const Simd dp = (gamma - 1) * (w[last] + work * volume) * slowness;
    const Simd dv = normal_part(w, n) - vn * w[0];

    // All of w moves with the flow, but for the two sound waves.
    const Simd carried = f(vn), faster = f(vn + c), slower = f(vn - c);
    const Simd even = 0.5 * (faster + slower) - carried, odd = 0.5 * (faster - slower);
    const Simd mass = (even * dp + odd * dv) * slowness, push = odd * dp + even * dv;
    const Simd share = mass * volume;
    State result;
    result[0] = carried * w[0] + mass;
    for (int i = 0; i < dim; ++i)
      result[1 + i] = carried * w[1 + i] + share * u[1 + i] + push * n[i];
    result[last] = carried * w[last] + share * (u[last] + pressure(u)) + push * vn;
    return result;
  }

  /// Density, velocity and pressure.
  State to_fields(const State &u) const
  {
    State q;
    q[0] = u[0];
    for (int i = 1; i <= dim; ++i)
      q[i] = u[i] * (1 / u[0]);
    q[last] = pressure(u);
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
  SimdMask admissible(const State &u) const { return u[0] > 0 && pressure(u) > 0; }

  /// Density and pressure, which shock capturing watches and keeps positive.
  std::array<Simd, 2> positive_quantities(const State &u) const { return {u[0], pressure(u)}; }

  /// The HLLC flux of Toro, Spruce and Speares, along the unit vector n.
  State riemann_flux(const State &left, const State &right, const Direction<dim> &n) const
  {
    using internal::larger, internal::smaller;
    const Simd v_left = normal_part(left, n) * (1 / left[0]),
               v_right = normal_part(right, n) * (1 / right[0]);
    const Simd c_left = impedance(left) * (1 / left[0]),
               c_right = impedance(right) * (1 / right[0]);
    const Simd slowest = smaller(v_left - c_left, v_right - c_right),
               fastest = larger(v_left + c_left, v_right + c_right);
    const Simd mass_left = left[0] * (slowest - v_left),
               mass_right = right[0] * (fastest - v_right);
    const Simd contact =
        (pressure(right) - pressure(left) + mass_left * v_left - mass_right * v_right) /
        (mass_left - mass_right);

    // The flux upwind of the contact, and the jump across that side's wave if it has passed.
    const SimdMask from_left = contact >= 0;
    State u;
    for (int c = 0; c <= last; ++c)
      u[c] = choose(from_left, left[c], right[c]);
    const Simd v = choose(from_left, v_left, v_right), speed = choose(from_left, slowest, fastest);
    const Simd passed = choose(from_left, smaller(speed, Simd(0.)), larger(speed, Simd(0.)));
    const Simd weight = passed * (contact - v) / (speed - contact), mass = u[0] * (speed - v);
    State f = flux(u, n);
    for (int c = 0; c <= last; ++c)
      f[c] += weight * u[c];
    for (int i = 0; i < dim; ++i)
      f[1 + i] += weight * mass * n[i];
    f[last] += weight * (mass * contact + pressure(u));
    return f;
  }

  /// The state behind a slip wall.
  State mirror(const State &u, const Direction<dim> &n) const { return reflect(u, n); }

  /**
   * The state behind a pressure outlet, where `u` is the state inside with the outlet's pressure.
   * Gas that enters has the entropy and the tangential velocity of the `ambient` state, and pays
   * for its speed with pressure. At the outlet's full pressure, a jet would feed itself.
   */
  State backflow(const State &u, const State &ambient, const Direction<dim> &n) const
  {
    const SimdMask enters = normal_part(u, n) < 0;
    if (none_of(enters))
      return u;
    const State inside = to_fields(u);
    State q = to_fields(ambient);
    const Simd vn = normal_part(inside, n), slip = vn - normal_part(q, n);
    const Simd p = inside[last] / (1 + 0.5 * u[0] * vn * vn / inside[last]);
    // Lane by lane, since Clang cannot compile libstdc++'s pow() of two vectors.
    const Simd ratio = p / q[last];
    q[0] *= Simd([&](auto l) { return std::pow(ratio[l], 1 / gamma); });
    q[last] = p;
    for (int i = 0; i < dim; ++i)
      q[1 + i] += slip * n[i];
    State outside = from_fields(q);
    for (int c = 0; c <= last; ++c)
      outside[c] = choose(enters, outside[c], u[c]);
    return outside;
  }

  /// Density times pressure, which jumps at shocks and at contacts.
  Simd shock_indicator(const State &u) const { return u[0] * pressure(u); }

private:
  static Simd half_momentum_squared(const State &u)
  {
    Simd sum = u[1] * u[1];
    for (int i = 2; i <= dim; ++i)
      sum += u[i] * u[i];
    return 0.5 * sum;
  }

  Simd pressure(const State &u) const
  {
    return (gamma - 1) * (u[last] - half_momentum_squared(u) * (1 / u[0]));
  }

  /// Density times the speed of sound. Its square root need not wait for a division.
  Simd impedance(const State &u) const
  {
    return sqrt(gamma * (gamma - 1) * (u[0] * u[last] - half_momentum_squared(u)));
  }

  static constexpr int last = dim + 1;
  double gamma;
};
} // namespace dealfuse
