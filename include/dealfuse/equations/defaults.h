#pragma once

#include <dealfuse/equations/equation.h>

#include <cmath>
#include <experimental/type_traits>

namespace dealfuse::internal
{
template <std::size_t n>
using SimdMatrix = std::array<std::array<Simd, n>, n>;

/// A matrix, stored by columns, times a vector.
template <std::size_t n>
inline std::array<Simd, n> times(const SimdMatrix<n> &columns, const std::array<Simd, n> &x)
{
  std::array<Simd, n> y = scaled(columns[0], x[0]);
  for (std::size_t j = 1; j < n; ++j)
    for (std::size_t i = 0; i < n; ++i)
      y[i] += columns[j][i] * x[j];
  return y;
}

/// Fails to compile if an equation has a public member of this name that `Use` cannot call.
#define DEALFUSE_CHECK_MEMBER(name, Use, form)                                                     \
  template <typename E>                                                                            \
  using name##_address = decltype(&E::name);                                                       \
  static_assert(has<Use> || !(std::experimental::is_detected_v<Use, Equation &> ||                 \
                              std::experimental::is_detected_v<name##_address, Equation>),         \
                "An equation's " #name " must be a const or static function " #name form ".")

/// An equation, with a default for each member that it leaves out.
template <typename Equation, int dim>
class WithDefaults
{
public:
  using State = typename Equation::State;
  static constexpr unsigned int n_components = std::tuple_size_v<State>;

private:
  using Normal = Direction<dim>;
  template <template <typename> class Member>
  static constexpr bool has = std::experimental::is_detected_v<Member, const Equation &>;
  // clang-format off
  template <typename E> using Fields = decltype(std::declval<E>().fields());
  template <typename E> using Conserved = decltype(std::declval<E>().conserved());
  template <typename E> using ToFields = decltype(std::declval<E>().to_fields(State()));
  template <typename E> using Admissible = decltype(std::declval<E>().admissible(State()));
  template <typename E> using Mirror = decltype(std::declval<E>().mirror(State(), Normal()));
  template <typename E> using Backflow = decltype(std::declval<E>().backflow(State(), State(), Normal()));
  template <typename E> using Indicator = decltype(std::declval<E>().shock_indicator(State()));
  template <typename E> using Characteristics = decltype(std::declval<E>().characteristics(
      State(), Normal(), State(), std::declval<Simd (*)(const Simd &)>()));
  template <typename E> using Positive = decltype(std::declval<E>().positive_quantities(State()));
  template <typename E> using Riemann = decltype(std::declval<E>().riemann_flux(State(), State(), Normal()));
  template <typename E> using FromFields = decltype(std::declval<E>().from_fields(State()));
  // clang-format on

  DEALFUSE_CHECK_MEMBER(fields, Fields, "()");
  DEALFUSE_CHECK_MEMBER(conserved, Conserved, "()");
  DEALFUSE_CHECK_MEMBER(to_fields, ToFields, "(u)");
  DEALFUSE_CHECK_MEMBER(from_fields, FromFields, "(q)");
  DEALFUSE_CHECK_MEMBER(admissible, Admissible, "(u)");
  DEALFUSE_CHECK_MEMBER(mirror, Mirror, "(u, n)");
  DEALFUSE_CHECK_MEMBER(backflow, Backflow, "(u, ambient, n)");
  DEALFUSE_CHECK_MEMBER(shock_indicator, Indicator, "(u)");
  DEALFUSE_CHECK_MEMBER(characteristics, Characteristics, "(u, n, w, f)");
  DEALFUSE_CHECK_MEMBER(positive_quantities, Positive, "(u)");
  DEALFUSE_CHECK_MEMBER(riemann_flux, Riemann, "(left, right, n)");
  static_assert(has<ToFields> == has<FromFields>,
                "An equation needs both to_fields and from_fields, or neither.");

  static Equation make(EquationConstants &constants)
  {
    if constexpr (std::is_constructible_v<Equation, EquationConstants &>)
      return Equation(constants);
    else
      return Equation();
  }

public:
  static constexpr bool has_mirror = has<Mirror>, has_bounds = has<Admissible> || has<Positive>,
                        has_riemann_flux = has<Riemann>,
                        watches_positives = has<Positive> || has<Indicator>;

  explicit WithDefaults(EquationConstants &constants) : equation(make(constants)) {}

  std::vector<std::string> fields() const
  {
    if constexpr (has<Fields>)
      return equation.fields();
    return numbered();
  }

  std::vector<std::string> conserved() const
  {
    if constexpr (has<Conserved>)
      return equation.conserved();
    return has<ToFields> ? numbered() : fields();
  }

  State flux(const State &u, const Normal &n) const { return equation.flux(u, n); }
  Simd wave_speed(const State &u, const Normal &n) const { return equation.wave_speed(u, n); }

  State to_fields(const State &u) const
  {
    if constexpr (has<ToFields>)
      return equation.to_fields(u);
    return u;
  }

  State from_fields(const State &q) const
  {
    if constexpr (has<ToFields>)
      return equation.from_fields(q);
    return q;
  }

  SimdMask admissible(const State &u) const
  {
    Simd sum = 0.;
    for (const Simd &component : u)
      sum += component;
    SimdMask good = abs(sum) < HUGE_VAL;
    if constexpr (has<Admissible>)
      good &= equation.admissible(u);
    if constexpr (has<Positive>)
      for (const Simd &quantity : equation.positive_quantities(u))
        good &= quantity > 0;
    return good;
  }

  State mirror(const State &u, [[maybe_unused]] const Normal &n) const
  {
    if constexpr (has_mirror)
      return equation.mirror(u, n);
    return u;
  }

  State backflow(const State &u, [[maybe_unused]] const State &ambient,
                 [[maybe_unused]] const Normal &n) const
  {
    if constexpr (has<Backflow>)
      return equation.backflow(u, ambient, n);
    return u;
  }

  /// What the shock detector looks at: positive quantities, or else the fields.
  auto watched(const State &u) const
  {
    if constexpr (has<Positive>)
      return equation.positive_quantities(u);
    else if constexpr (has<Indicator>)
      return std::array<Simd, 1>{equation.shock_indicator(u)};
    else
      return to_fields(u);
  }

  /**
   * Along a unit normal. Rusanov's flux has the share `caution` beside the equation's own. Where
   * the first component is carried apart there is no shock, and a finite share falls to zero.
   */
  State riemann_flux(const State &left, const State &right, const Normal &n,
                     [[maybe_unused]] const Simd &caution) const
  {
    if constexpr (has_riemann_flux)
      if (all_of(caution == 0))
        return equation.riemann_flux(left, right, n);
    const Simd speed = larger(wave_speed(left, n), wave_speed(right, n));
    const State of_left = flux(left, n), of_right = flux(right, n);
    State result;
    for (unsigned int c = 0; c < n_components; ++c)
      result[c] = 0.5 * (of_left[c] + of_right[c] - speed * (right[c] - left[c]));
    if constexpr (has_riemann_flux)
    {
      const Simd parting = (of_right[0] / right[0] - of_left[0] / left[0]) / speed;
      const Simd share = larger(caution - choose(parting > 0, 100 * parting, 0.), Simd(0.));
      if (any_of(share < 1))
      {
        const State own = equation.riemann_flux(left, right, n);
        for (unsigned int c = 0; c < n_components; ++c)
          where(share < 1, result[c]) += (1 - share) * (own[c] - result[c]);
      }
    }
    return result;
  }

  /**
   * weight * sign(A) w, for the flux Jacobian A along the unit vector n. Speeds below `tie` count
   * as zero, so that round-off cannot make the cells at a face disagree.
   */
  State sign(const State &u, const Normal &n, const State &w, const Simd &weight, double tie) const
  {
    if constexpr (has<Characteristics>)
      return equation.characteristics(
          u, n, w,
          [&](const Simd &speed)
          { return choose(speed > tie, weight, choose(speed < -tie, -weight, Simd(0.))); });
    else
      return scaled(times(matrix_sign(jacobian(u, n), wave_speed(u, n) + tie), w), weight);
  }

  /// The positive part of A.
  SimdMatrix<n_components> positive_part(const State &u, const Normal &n, double tie) const
  {
    SimdMatrix<n_components> columns{};
    if constexpr (has<Characteristics>)
      for (unsigned int j = 0; j < n_components; ++j)
      {
        columns[j][j] = 1.;
        columns[j] = equation.characteristics(
            u, n, columns[j], [](const Simd &speed) { return larger(speed, Simd(0.)); });
      }
    else
    {
      const auto a = jacobian(u, n), s = matrix_sign(a, wave_speed(u, n) + tie);
      for (unsigned int j = 0; j < n_components; ++j)
        for (unsigned int i = 0; i < n_components; ++i)
          columns[j][i] = 0.5 * (a[j][i] + times(a, s[j])[i]);
    }
    return columns;
  }

  /// Raising the positive part by this share of the wave speed keeps it definite.
  static constexpr double definite_floor = has<Characteristics> ? 1e-4 : 1e-3;

private:
  static std::vector<std::string> numbered()
  {
    std::vector<std::string> names;
    for (unsigned int c = 0; c < n_components; ++c)
      names.push_back(n_components == 1 ? "u" : "u" + std::to_string(c));
    return names;
  }

  /// By central differences.
  SimdMatrix<n_components> jacobian(const State &u, const Normal &n) const
  {
    const Simd floor = 1e-3 * length(u) + 1e-9;
    SimdMatrix<n_components> columns;
    for (unsigned int j = 0; j < n_components; ++j)
    {
      const Simd step = 1e-4 * (abs(u[j]) + floor);
      State above = u, below = u;
      above[j] += step;
      below[j] -= step;
      const State upper = flux(above, n), lower = flux(below, n);
      for (unsigned int i = 0; i < n_components; ++i)
        columns[j][i] = (upper[i] - lower[i]) * (0.5 / step);
    }
    return columns;
  }

  /// By Newton-Schulz steps, X (3 - X^2) / 2. Waves below 1% of `radius` are upwinded only in part.
  [[gnu::noinline]] static SimdMatrix<n_components> matrix_sign(SimdMatrix<n_components> x,
                                                                const Simd &radius)
  {
    for (State &column : x)
      column = scaled(column, 1 / (radius + 1e-300));
    for (unsigned int iteration = 0; iteration < 16; ++iteration)
    {
      const auto old = x;
      for (State &column : x)
      {
        const State cubed = times(old, times(old, column));
        for (unsigned int i = 0; i < n_components; ++i)
          column[i] = 1.5 * column[i] - 0.5 * cubed[i];
      }
    }
    return x;
  }

  Equation equation;
};

#undef DEALFUSE_CHECK_MEMBER
} // namespace dealfuse::internal
