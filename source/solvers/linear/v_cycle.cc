#include <dealfuse/solvers/linear/v_cycle.h>

namespace dealfuse::internal
{
namespace
{
/// Sets each owned entry of `out` to a function of its index. The compiler vectorises the loop.
template <typename Values, typename Function>
void set_entries(Values &out, const Function &function)
{
  auto *const entries = out.begin();
  const std::size_t size = out.locally_owned_size();
#pragma omp simd
  for (std::size_t i = 0; i < size; ++i)
    entries[i] = function(i);
}
} // namespace

template <typename Vector>
VCycle<Vector>::VCycle(const GalerkinLaplacian &laplacian, const BoundaryIds &dirichlet,
                       const CycleEffort &effort)
    : laplacian(laplacian), coarse(laplacian.basis.connectivity, {0., 1.}),
      coarse_fixed(coarse.boundary_nodes(dirichlet)),
      shares(laplacian.basis.numbering->partitioner), inverse_diagonal(shares), effort(effort),
      right_side(shares), solution(shares), previous(shares), product(shares), residual(shares),
      coarse_load(coarse.vector()), coarse_solution(coarse_load)
{
  const std::vector<double> table = laplacian.basis.values_of(coarse);
  shapes.assign(table.begin(), table.end());
}

template <typename Vector>
void VCycle<Vector>::reinit(double shift, const NodalVector &exact_inverse)
{
  const NodalBasis &fine = laplacian.basis;
  scale = unit_scale(exact_inverse);
  MatrixBuilder coarse_matrix(coarse);
  laplacian.assemble(coarse, shift, coarse_matrix);
  coarse_matrix.scale(scale);
  coarse_matrix.eliminate(coarse, coarse_fixed);
  coarse_inverse = algebraic_multigrid(coarse_matrix, effort.n_coarse_cycles);

  const double *const inverse = exact_inverse.begin();
  const std::vector<unsigned short> valences = fine.numbering->valences();
  set_entries(shares, [&](std::size_t i) { return inverse[i] > 0 ? 1. / valences[i] : Number(); });

  set_entries(inverse_diagonal, [=](std::size_t i) { return inverse[i] / scale; });
  matrix = laplacian.template scaled<Vector>(scale, shift);

  const auto jacobi = [&](Values &dst, const Values &src)
  {
    matrix(product, src);
    set_entries(dst, [d = inverse_diagonal.begin(), y = product.begin()](std::size_t i)
                { return d[i] * std::exchange(y[i], Number()); });
  };
  const unsigned int p = laplacian.space.degree;
  highest = std::max(1., 1.15 * spectral_radius<Number>(jacobi, laplacian.space, 25));
  lowest = highest / (effort.range * p * p);
}

template <typename Vector>
void VCycle<Vector>::smooth(bool from_zero) const
{
  const double centre = (highest + lowest) / 2, half_width = (highest - lowest) / 2;
  double rho = half_width / centre;
  for (unsigned int step = 0; step < laplacian.space.degree + effort.extra_degree; ++step)
  {
    Number momentum = 0, length = 1 / centre;
    if (step > 0)
    {
      const double last = std::exchange(rho, 1 / (2 * centre / half_width - rho));
      momentum = rho * last;
      length = 2 * rho / half_width;
    }
    const Number *const b = right_side.begin(), *const d = inverse_diagonal.begin();
    Number *const x = solution.begin(), *const older = previous.begin(), *const y = product.begin();
    if (from_zero && step == 0)
      set_entries(previous, [=](std::size_t i) { return (x[i] = 0) + length * d[i] * b[i]; });
    else
    {
      matrix(product, solution);
      set_entries(previous,
                  [=](std::size_t i)
                  {
                    return x[i] + momentum * (x[i] - older[i]) +
                           length * d[i] * (b[i] - std::exchange(y[i], Number()));
                  });
    }
    solution.swap(previous);
  }
}

template <typename Vector>
void VCycle<Vector>::correct_on_coarse_level() const
{
  const NodalBasis &fine = laplacian.basis;
  const std::size_t n_batches = fine.cell_nodes.template n_batches<Vector>();
  const auto transfer = [&](auto n_corners)
  {
    constexpr std::size_t size = decltype(n_corners)::value;
    std::array<Vector, size> corners;
    update_ghosts(residual);
    coarse_load = 0;
    for (std::size_t batch = 0; batch < n_batches; ++batch)
    {
      const auto nodes = fine.cell_nodes.template of<Vector>(batch);
      corners.fill(Number());
      for (std::size_t node = 0; node < nodes.n_nodes; ++node)
      {
        const Vector value = nodes.read(node, residual.begin());
#pragma GCC unroll 8
        for (std::size_t v = 0; v < size; ++v)
          corners[v] += shapes[node * size + v] * value;
      }
      coarse.cell_nodes.template of<Vector>(batch).template scatter<true>(corners.data(),
                                                                          coarse_load.begin());
    }
    coarse.collect(coarse_load);
    set_zero(coarse_load, coarse_fixed);

    coarse_inverse(coarse_solution, coarse_load);
    set_zero(coarse_solution, coarse_fixed);
    coarse.complete(coarse_solution);

    // The cells at a node agree on its value, and one of them is the owner's.
    for (std::size_t batch = 0; batch < n_batches; ++batch)
    {
      const auto nodes = fine.cell_nodes.template of<Vector>(batch);
      coarse.cell_nodes.template of<Vector>(batch).gather(coarse_solution.begin(), corners.data());
      for (std::size_t node = 0; node < nodes.n_nodes; ++node)
      {
        Vector value = Number();
#pragma GCC unroll 8
        for (std::size_t v = 0; v < size; ++v)
          value += shapes[node * size + v] * corners[v];
        nodes.template write<false>(node, value, residual.begin());
      }
    }
  };
  if (coarse.n_nodes == 2)
    transfer(std::integral_constant<std::size_t, 2>());
  else if (coarse.n_nodes == 4)
    transfer(std::integral_constant<std::size_t, 4>());
  else
    transfer(std::integral_constant<std::size_t, 8>());
}

template <typename Vector>
void VCycle<Vector>::vmult(NodalVector &dst, const NodalVector &src) const
{
  const Number *const share = shares.begin();
  constexpr Number tiny = 1e13 * std::numeric_limits<Number>::min();
  // The sum drops values that would be denormal, on which some processors are slow.
  set_entries(right_side,
              [b = src.begin()](std::size_t i) { return (Number(b[i]) + tiny) - tiny; });
  smooth(true);
  matrix(product, solution);
  set_entries(residual, [=, b = right_side.begin(), y = product.begin()](std::size_t i)
              { return share[i] * (b[i] - std::exchange(y[i], Number())); });
  correct_on_coarse_level();
  set_entries(solution, [=, x = solution.begin(), e = residual.begin()](std::size_t i)
              { return x[i] + e[i] * Number(share[i] > 0); });
  smooth(false);
  set_entries(dst, [factor = scale, x = solution.begin()](std::size_t i) { return factor * x[i]; });
}

template class VCycle<Simd>;
template class VCycle<FloatSimd>;
} // namespace dealfuse::internal
