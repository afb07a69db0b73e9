#pragma once

#include <dealfuse/equations/defaults.h>
#include <dealfuse/operators/physics/physics.h>

#include <algorithm>

namespace dealfuse::internal
{
/// Solves in place a system whose matrix is stored by columns, with each lane choosing its own
/// pivots.
template <std::size_t n>
void solve_by_lanes(SimdMatrix<n> &a, std::array<Simd, n> &b)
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
}

/// The loops of the general kernel, with one equation's pointwise functions compiled into them.
template <typename Equation, int dim>
class EquationPhysics final : public Physics<dim>
{
  using Pointwise = WithDefaults<Equation, dim>;
  using State = typename Pointwise::State;
  static constexpr unsigned int nc = Pointwise::n_components;
  static constexpr unsigned int nw =
      std::tuple_size_v<decltype(std::declval<Pointwise>().watched(State()))>;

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
    this->n_watched = nw;
    this->watches_positives = Pointwise::watches_positives;
    this->has_bounds = Pointwise::has_bounds;
  }

  [[gnu::flatten]] void compute_fluxes(BatchWork<dim> &work, unsigned int first, unsigned int count,
                                       const std::array<Simd *, 3> &fluxes) const override
  {
    // Stores of vector type may alias anything, so the loops work on copies.
    const Pointwise copy = equation;
    const std::array<Simd *, 3> to = fluxes;
    const NodeAccess *const nodes = work.nodes + first;
    const MetricView<dim> metric{&work.metric[first], work.metric.stride};
    const std::size_t last = work.indexing.n_nodes - 1 - first;
    Prefetcher prefetcher = work.prefetcher;
    for (std::size_t node = 0; node < count; ++node)
    {
      prefetcher();
      // A 3D batch's nodes have mostly left the first cache.
      if (dim == 3)
        prefetch<Cache::first>(nodes[std::min(node + 4, last)].u, nc);
      const State u = load<nc>(nodes[node].u);
      for (unsigned int k = 0; k < dim; ++k)
        store(copy.flux(u, load<dim>(metric[node].m[k].data())), to[k] + node * nc);
    }
    work.prefetcher = prefetcher;
  }

  [[gnu::flatten]] void compute_flux(BatchWork<dim> &work, unsigned int k,
                                     unsigned int count) const override
  {
    const Pointwise copy = equation;
    const Direction<dim> m = load<dim>(work.metric[0].m[k].data());
    const NodeAccess *const nodes = work.nodes;
    Simd *const to = work.residual;
    Prefetcher prefetcher = work.prefetcher;
    for (std::size_t node = 0; node < count; ++node)
    {
      prefetcher();
      store(copy.flux(load<nc>(nodes[node].u), m), to + node * nc);
    }
    work.prefetcher = prefetcher;
  }

  [[gnu::flatten]] void upwind(BatchWork<dim> &work, unsigned int k,
                               const std::vector<unsigned int> &face, const Simd &side,
                               const Simd *other) const override
  {
    const auto run = [&, copy = equation, zero = tie(), side](const auto &normal)
    {
      const Simd *const residual = work.residual, *const weights = work.weights;
      const NodeAccess *const nodes = work.nodes;
      Prefetcher prefetcher = work.prefetcher;
      for (const std::size_t node : face)
      {
        prefetcher();
        const auto [u, result] = nodes[node];
        State jump;
        for (unsigned int c = 0; c < nc; ++c)
          jump[c] = weights[node] * residual[node * nc + c] - *other++;
        const State term = copy.sign(load<nc>(u), normal(node), jump, side, zero);
        for (unsigned int c = 0; c < nc; ++c)
          result[c] += term[c];
      }
      work.prefetcher = prefetcher;
    };
    const auto unit_normal = [metric = work.metric.values, k](std::size_t node)
    { return unit(load<dim>(metric[node].m[k].data())); };
    if (work.metric.stride > 0)
      run(unit_normal);
    else
      run([normal = unit_normal(0)](std::size_t) -> const Direction<dim> & { return normal; });
  }

  [[gnu::flatten]] void combine(unsigned int count, const Simd *u,
                                const Direction<dim> *summed_normals, const Simd *residuals,
                                Simd *result) const override
  {
    const Simd floor = Pointwise::definite_floor * this->speed_scale + 1e-100;
    SimdMatrix<nc> total{};
    State sum{};
    for (unsigned int cell = 0; cell < count; ++cell)
    {
      const Simd size = length(summed_normals[cell]);
      auto weight = equation.positive_part(
          load<nc>(u), scaled(summed_normals[cell], 1 / (size + 1e-100)), tie());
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
    solve_by_lanes(total, sum);
    store(sum, result);
  }

  [[gnu::flatten]] void subtract_flux(unsigned int count, const Simd *u, const Simd *m,
                                      Simd *flux) const override
  {
    for (unsigned int i = 0; i < count; ++i)
      for (const Simd &value : equation.flux(load<nc>(u + i * nc), normals(m)[i]))
        *flux++ -= value;
  }

  /// F* = mean of F - sign(A) (jump of F) / 2, with A at the mean state.
  [[gnu::flatten]] void upwind_flux(unsigned int count, const Simd *inside, const Simd *outside,
                                    const Simd *m, Simd *flux, Simd *excess) const override
  {
    for (unsigned int i = 0; i < count; ++i)
    {
      const State inner = load<nc>(inside + i * nc), own = equation.flux(inner, normals(m)[i]);
      State outer = load<nc>(outside + i * nc);
      // Across a coarse-fine face the state is interpolated, which may undershoot at a shock.
      if constexpr (Pointwise::has_bounds)
        if (const SimdMask good = equation.admissible(outer); !all_of(good))
          for (unsigned int c = 0; c < nc; ++c)
            outer[c] = choose(good, outer[c], inner[c]);
      State jump = equation.flux(outer, normals(m)[i]), mean;
      for (unsigned int c = 0; c < nc; ++c)
      {
        jump[c] -= own[c];
        mean[c] = 0.5 * (inner[c] + outer[c]);
      }
      const State outgoing = equation.sign(mean, unit(load<dim>(m + i * dim)), jump, 1., tie());
      for (unsigned int c = 0; c < nc; ++c)
      {
        excess[i * nc + c] = 0.5 * (jump[c] - outgoing[c]);
        flux[i * nc + c] = own[c] + excess[i * nc + c];
      }
    }
  }

  void outside_state(BoundaryType type, unsigned int count, const Simd *inside, const Simd *m,
                     const Simd *given, const Simd *ambient, Simd *outside) const override
  {
    const unsigned int pressure = type == BoundaryType::pressure ? this->pressure_field() : 0;
    for (unsigned int i = 0; i < count; ++i)
    {
      State u = load<nc>(inside + i * nc);
      if (type == BoundaryType::wall)
        u = equation.mirror(u, unit(normals(m)[i]));
      else if (type == BoundaryType::pressure)
      {
        u = equation.to_fields(u);
        u[pressure] = given[i * nc];
        u = equation.backflow(equation.from_fields(u), load<nc>(ambient + i * nc),
                              unit(normals(m)[i]));
      }
      store(u, outside + i * nc);
    }
  }

  [[gnu::flatten]] Waves survey(unsigned int count, const Simd *values,
                                const CellAxes<dim> &axes) const override
  {
    Direction<dim> speeds{}, slowest;
    slowest.fill(HUGE_VAL);
    SimdMask admissible(true);
    for (std::size_t node = 0; node < count; ++node)
    {
      const State u = load<nc>(values + node * nc);
      for (unsigned int k = 0; k < dim; ++k)
      {
        const Simd speed = equation.wave_speed(u, axes.normals[k]);
        speeds[k] = larger(speed, speeds[k]);
        slowest[k] = smaller(speed, slowest[k]);
      }
      admissible &= equation.admissible(u);
    }
    Simd fastest = 0.;
    for (unsigned int k = 0; k < dim; ++k)
      fastest = larger(fastest, speeds[k]);
    const Simd rate = dot(speeds, axes.inverse_widths);
    return {fastest, rate, rate - dot(slowest, axes.least_inverse_widths), admissible};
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

  [[gnu::flatten]] SimdMask watch(unsigned int count, const NodeAccess *nodes,
                                  Simd *values) const override
  {
    const Pointwise copy = equation;
    SimdMask admissible(true);
    for (std::size_t node = 0; node < count; ++node)
    {
      const State u = load<nc>(nodes[node].u);
      admissible &= copy.admissible(u);
      store(copy.watched(u), values + node * nw);
    }
    return admissible;
  }

  [[gnu::flatten]] void riemann_flux(unsigned int count, const Simd *left, const Simd *right,
                                     const Simd *m, const Simd &caution, Simd *flux) const override
  {
    for (std::size_t i = 0; i < count; ++i)
    {
      const Simd size = length(normals(m)[i]);
      store(scaled(equation.riemann_flux(load<nc>(left + i * nc), load<nc>(right + i * nc),
                                         scaled(normals(m)[i], 1 / size), caution),
                   size),
            flux + i * nc);
    }
  }

private:
  double tie() const { return 1e-8 * this->speed_scale; }

  const Pointwise equation;
};
} // namespace dealfuse::internal
