// The shallow water equations over a flat bed, as a plugin for fuse-conservation-law.

#include <dealfuse/operators/plugin.h>

using namespace dealfuse;

template <int dim>
class ShallowWater
{
public:
  // The unknowns are the depth h and the discharge h v. A Simd holds several points at once.
  using State = std::array<Simd, dim + 1>;
  static constexpr int max_dimension = 2;

  explicit ShallowWater(EquationConstants &constants) : g(constants.get_above(0, "g", 9.81)) {}

  // These two functions are all that an equation must have.
  State flux(const State &u, const Direction<dim> &n) const
  {
    State f;
    f[0] = normal_part(u, n);
    for (int i = 0; i < dim; ++i)
      f[1 + i] = u[1 + i] * f[0] / u[0] + 0.5 * g * u[0] * u[0] * n[i];
    return f;
  }

  Simd wave_speed(const State &u, const Direction<dim> &n) const
  {
    return abs(normal_part(u, n) / u[0]) + sqrt(g * u[0]);
  }

  // Splits w into waves, and weighs each by f(its speed). This saves differentiating the flux.
  template <typename Function>
  State characteristics(const State &u, const Direction<dim> &n, const State &w, Function f) const
  {
    const State q = to_fields(u);
    const Simd vn = normal_part(q, n), c = sqrt(g * u[0]);
    const Simd imbalance = (normal_part(w, n) - vn * w[0]) / c;

    // All of w moves with the flow, but for the two gravity waves.
    const Simd carried = f(vn);
    const Simd forward = (f(vn + c) - carried) * 0.5 * (w[0] + imbalance);
    const Simd backward = (f(vn - c) - carried) * 0.5 * (w[0] - imbalance);
    State result;
    result[0] = carried * w[0] + forward + backward;
    for (int i = 0; i < dim; ++i)
      result[1 + i] =
          carried * w[1 + i] + forward * (q[1 + i] + c * n[i]) + backward * (q[1 + i] - c * n[i]);
    return result;
  }

  // Users give and see the velocity, not the discharge.
  static std::vector<std::string> fields() { return component_names({"depth"}, "velocity", dim); }
  static std::vector<std::string> conserved()
  {
    return component_names({"depth"}, "discharge", dim);
  }

  State to_fields(const State &u) const
  {
    State q;
    for (int i = 0; i <= dim; ++i)
      q[i] = i == 0 ? u[0] : u[i] / u[0];
    return q;
  }

  State from_fields(State q) const
  {
    for (int i = 1; i <= dim; ++i)
      q[i] *= q[0];
    return q;
  }

  // Shock capturing watches the depth, and keeps it positive.
  std::array<Simd, 1> positive_quantities(const State &u) const { return {u[0]}; }

  State mirror(const State &u, const Direction<dim> &n) const { return reflect(u, n); }

private:
  double g;
};

DEALFUSE_REGISTER_EQUATION("shallow water", ShallowWater);
