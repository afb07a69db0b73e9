#pragma once

#include <dealfuse/equations/defaults.h>
#include <dealfuse/operators/line_divergence.h>

#include <algorithm>

namespace dealfuse::internal
{
/// Solves a system whose matrix is stored by columns, with each lane choosing its own pivots.
template <std::size_t n>
std::array<Simd, n> solve_by_lanes(SimdMatrix<n> a, std::array<Simd, n> b)
{
  for (std::size_t k = 0; k < n; ++k)
  {
    for (std::size_t i = k + 1; i < n; ++i)
    {
      const SimdMask is_better = abs(a[k][i]) > abs(a[k][k]);
      const auto exchange = [&](std::array<Simd, n> &column)
      {
        const Simd old = column[k];
        column[k] = choose(is_better, column[i], old);
        column[i] = choose(is_better, old, column[i]);
      };
      std::for_each(a.begin() + k, a.end(), exchange);
      exchange(b);
    }
    a[k][k] = 1 / a[k][k];
    for (std::size_t i = k + 1; i < n; ++i)
    {
      const Simd factor = a[k][i] * a[k][k];
      for (std::size_t j = k + 1; j < n; ++j)
        a[j][i] -= factor * a[j][k];
      b[i] -= factor * b[k];
    }
  }
  for (std::size_t k = n; k-- > 0;)
  {
    b[k] *= a[k][k];
    for (std::size_t i = 0; i < k; ++i)
      b[i] -= a[k][i] * b[k];
  }
  return b;
}

/// The loops of the general kernel, with one equation's pointwise functions compiled into them.
template <typename Equation, int dim>
class EquationPhysics final : public Physics<dim>
{
  using Pointwise = WithDefaults<Equation, dim>;
  using State = typename Pointwise::State;
  static constexpr unsigned int nc = Pointwise::n_components;

  static const State *states(const Simd *values) { return reinterpret_cast<const State *>(values); }
  static State *states(Simd *values) { return reinterpret_cast<State *>(values); }
  static const Direction<dim> *normals(const Simd *values)
  {
    return reinterpret_cast<const Direction<dim> *>(values);
  }

public:
  explicit EquationPhysics(EquationConstants &constants) : equation(constants)
  {
    this->fields = equation.fields();
    this->conserved = equation.conserved();
    this->n_components = nc;
    this->has_mirror = Pointwise::has_mirror;
    this->has_shock_indicator = Pointwise::has_shock_indicator;
  }

  void differentiate(const BatchWork<dim> &work) const override
  {
    line_divergence<nc>(
        work, [copy = equation, u = states(work.u)](std::size_t node, const Direction<dim> &m)
        { return copy.flux(u[node], m); });
  }

  /// A shared node takes the mean over its cells of (I + sum over their faces of sign(A)) r.
  [[gnu::flatten]] void upwind(const BatchWork<dim> &work, const Simd *shares,
                               double factor) const override
  {
    const MetricView<dim> metric = work.metric;
    State *const residual = states(work.residual);
    for (const unsigned int node : work.indexing.interior)
      residual[node] = scaled(residual[node], factor * metric[node].inverse_jacobian);

    if (metric.stride > 0)
      return upwind_surface<1>(work, shares, factor, 0,
                               [=](unsigned int node, unsigned int k)
                               { return unit(metric[node].m[k]); });
    std::array<Direction<dim>, dim> axes;
    for (unsigned int k = 0; k < dim; ++k)
      axes[k] = unit(metric[0].m[k]);
    upwind_surface<1>(work, shares, factor, 0,
                      [&](unsigned int, unsigned int k) { return axes[k]; });
  }

  void combine(unsigned int count, const Simd *u, const Direction<dim> *summed_normals,
               const Simd *residuals, Simd *result) const override
  {
    const Simd floor = Pointwise::definite_floor * this->speed_scale + 1e-100;
    SimdMatrix<nc> total{};
    State sum{};
    for (unsigned int cell = 0; cell < count; ++cell)
    {
      const Simd size = length(summed_normals[cell]);
      auto weight = equation.positive_part(
          *states(u), scaled(summed_normals[cell], 1 / (size + 1e-100)), tie());
      for (unsigned int j = 0; j < nc; ++j)
      {
        weight[j] = scaled(weight[j], size);
        weight[j][j] += floor;
        for (unsigned int i = 0; i < nc; ++i)
        {
          total[j][i] += weight[j][i];
          sum[i] += weight[j][i] * states(residuals)[cell][j];
        }
      }
    }
    *states(result) = solve_by_lanes(total, sum);
  }

  void subtract_flux(unsigned int count, const Simd *u, const Simd *m, Simd *flux) const override
  {
    for (unsigned int i = 0; i < count; ++i)
      for (const Simd &value : equation.flux(states(u)[i], normals(m)[i]))
        *flux++ -= value;
  }

  /// F* = mean of F - sign(A) (jump of F) / 2, with A at the mean state.
  [[gnu::flatten]] void upwind_flux(unsigned int count, const Simd *inside, const Simd *outside,
                                    const Simd *m, Simd *flux, Simd *excess) const override
  {
    for (unsigned int i = 0; i < count; ++i)
    {
      const State own = equation.flux(states(inside)[i], normals(m)[i]);
      State jump = equation.flux(states(outside)[i], normals(m)[i]), mean;
      for (unsigned int c = 0; c < nc; ++c)
      {
        jump[c] -= own[c];
        mean[c] = 0.5 * (inside[i * nc + c] + outside[i * nc + c]);
      }
      const State outgoing = equation.sign(mean, unit(normals(m)[i]), jump, 1., tie());
      for (unsigned int c = 0; c < nc; ++c)
      {
        excess[i * nc + c] = 0.5 * (jump[c] - outgoing[c]);
        flux[i * nc + c] = own[c] + excess[i * nc + c];
      }
    }
  }

  void outside_state(BoundaryType type, unsigned int count, const Simd *inside, const Simd *m,
                     const Simd *given, Simd *outside) const override
  {
    const unsigned int pressure = type == BoundaryType::pressure ? this->pressure_field() : 0;
    for (unsigned int i = 0; i < count; ++i)
    {
      State u = states(inside)[i];
      if (type == BoundaryType::wall)
        u = equation.mirror(u, unit(normals(m)[i]));
      else if (type == BoundaryType::pressure)
      {
        u = equation.to_fields(u);
        u[pressure] = given[i * nc];
        u = equation.from_fields(u);
      }
      states(outside)[i] = u;
    }
  }

  [[gnu::flatten]] Waves survey(unsigned int count, const Simd *values,
                                MetricView<dim> metric) const override
  {
    Waves waves;
    std::array<Direction<dim>, dim> axes{};
    Direction<dim> inverse_widths{};
    for (unsigned int node = 0; node < count; ++node)
    {
      for (unsigned int k = 0; k < dim && (node == 0 || metric.stride > 0); ++k)
      {
        const Simd size = length(metric[node].m[k]);
        axes[k] = scaled(metric[node].m[k], 1 / size);
        inverse_widths[k] = size * metric[node].inverse_jacobian;
      }
      const State u = states(values)[node];
      Simd rate = 0.;
      for (unsigned int k = 0; k < dim; ++k)
      {
        const Simd speed = equation.wave_speed(u, axes[k]);
        waves.speed = larger(speed, waves.speed);
        rate += speed * inverse_widths[k];
      }
      waves.rate = larger(rate, waves.rate);
      waves.magnitude = larger(abs(u[0]), waves.magnitude);
      waves.admissible &= equation.admissible(u);
    }
    return waves;
  }

  void to_fields(std::size_t count, Simd *values) const override
  {
    std::for_each_n(states(values), count, [&](State &u) { u = equation.to_fields(u); });
  }

  void from_fields(std::size_t count, Simd *values) const override
  {
    std::for_each_n(states(values), count, [&](State &q) { q = equation.from_fields(q); });
  }

  SimdMask is_admissible(const Simd *u) const override { return equation.admissible(*states(u)); }

  void shock_indicator(unsigned int count, const Simd *u, Simd *values) const override
  {
    for (unsigned int i = 0; i < count; ++i)
      values[i] = equation.shock_indicator(states(u)[i]);
  }

private:
  double tie() const { return 1e-8 * this->speed_scale; }

  /// The surface nodes from `first` on. With `n_faces` fixed, a node's faces share their
  /// arithmetic.
  template <unsigned int n_faces, typename Axis>
  void upwind_surface(const BatchWork<dim> &work, const Simd *shares, double factor,
                      std::size_t first, const Axis &axis) const
  {
    const Pointwise copy = equation;
    const MetricView<dim> metric = work.metric;
    const SurfaceNode *const surface = work.indexing.surface.data();
    const std::size_t n_surface = work.indexing.surface.size();
    const State *const values = states(work.u);
    State *const residual = states(work.residual);
    const double zero = tie();

    std::size_t s = first;
    for (; s < n_surface && surface[s].n_faces == n_faces; ++s)
    {
      const unsigned int node = surface[s].node;
      const State u = values[node];
      const State share =
          scaled(residual[node], factor * shares[s] * metric[node].inverse_jacobian);
      State sum = share;
      for (unsigned int f = 0; f < n_faces; ++f)
      {
        const unsigned int face = surface[s].faces[f];
        const State part =
            copy.sign(u, axis(node, face / 2), share, shares[n_surface + face], zero);
        for (unsigned int c = 0; c < nc; ++c)
          sum[c] += part[c];
      }
      residual[node] = sum;
    }
    if constexpr (n_faces < dim)
      upwind_surface<n_faces + 1>(work, shares, factor, s, axis);
  }

  const Pointwise equation;
};
} // namespace dealfuse::internal
