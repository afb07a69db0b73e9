#include <dealfuse/solvers/linear/v_cycle.h>

namespace dealfuse::internal
{
namespace
{
/// Sets each owned entry of `out` to a function of its index. The compiler vectorises the loop.
template <typename Vector, typename Function>
void set_entries(Vector &out, const Function &function)
{
  auto *const entries = out.begin();
  const std::size_t size = out.locally_owned_size();
#pragma omp simd
  for (std::size_t i = 0; i < size; ++i)
    entries[i] = function(i);
}
} // namespace

VCycle::VCycle(const GalerkinLaplacian &laplacian, const BoundaryIds &dirichlet, Target target)
    : laplacian(laplacian), coarse(laplacian.basis.connectivity, {0., 1.}),
      coarse_fixed(coarse.boundary_nodes(dirichlet)),
      shares(laplacian.basis.numbering->partitioner), inverse_diagonal(shares),
      degree(laplacian.space.degree + (target == Target::same_operator ? 2 : 1)),
      right_side(shares), solution(shares), previous(shares), product(shares), residual(shares),
      coarse_load(coarse.vector()), coarse_solution(coarse_load)
{
  const std::vector<double> table = laplacian.basis.values_of(coarse);
  shapes.assign(table.begin(), table.end());
}

void VCycle::reinit(double shift, const NodalVector &exact_inverse)
{
  const NodalBasis &fine = laplacian.basis;
  scale = unit_scale(exact_inverse);
  MatrixBuilder coarse_matrix(coarse);
  laplacian.assemble(coarse, shift, coarse_matrix);
  coarse_matrix.scale(scale);
  coarse_matrix.eliminate(coarse, coarse_fixed);
  coarse_inverse = algebraic_multigrid(coarse_matrix, 2);

  const double *const inverse = exact_inverse.begin();
  const std::vector<unsigned short> valences = fine.numbering->valences();
  set_entries(shares, [&](std::size_t i) { return inverse[i] > 0 ? 1.F / valences[i] : 0.F; });

  set_entries(inverse_diagonal, [=](std::size_t i) { return inverse[i] / scale; });
  matrix = laplacian.single_precision(scale, shift);

  const auto jacobi = [&](FloatVector &dst, const FloatVector &src)
  {
    matrix(product, src);
    set_entries(dst, [d = inverse_diagonal.begin(), y = product.begin()](std::size_t i)
                { return d[i] * std::exchange(y[i], 0.F); });
  };
  // Q1 holds the lowest 1/p of the wave numbers, and so the lowest 1/p^2 of the spectrum.
  const unsigned int p = laplacian.space.degree;
  highest = std::max(1., 1.15 * spectral_radius<float>(jacobi, laplacian.space, 25));
  lowest = highest / (3 * p * p);
}

void VCycle::smooth(bool from_zero) const
{
  const double centre = (highest + lowest) / 2, half_width = (highest - lowest) / 2;
  double rho = half_width / centre;
  for (unsigned int step = 0; step < degree; ++step)
  {
    float momentum = 0, length = 1 / centre;
    if (step > 0)
    {
      const double last = std::exchange(rho, 1 / (2 * centre / half_width - rho));
      momentum = rho * last;
      length = 2 * rho / half_width;
    }
    const float *const b = right_side.begin(), *const d = inverse_diagonal.begin();
    float *const x = solution.begin(), *const older = previous.begin(), *const y = product.begin();
    if (from_zero && step == 0)
      set_entries(previous, [=](std::size_t i) { return (x[i] = 0) + length * d[i] * b[i]; });
    else
    {
      matrix(product, solution);
      set_entries(previous,
                  [=](std::size_t i)
                  {
                    return x[i] + momentum * (x[i] - older[i]) +
                           length * d[i] * (b[i] - std::exchange(y[i], 0.F));
                  });
    }
    solution.swap(previous);
  }
}

void VCycle::correct_on_coarse_level() const
{
  const NodalBasis &fine = laplacian.basis;
  const std::size_t n_batches = fine.cell_nodes.n_batches<FloatSimd>();
  const auto transfer = [&](auto n_corners)
  {
    constexpr std::size_t size = decltype(n_corners)::value;
    std::array<FloatSimd, size> corners;
    update_ghosts(residual);
    coarse_load = 0;
    for (std::size_t batch = 0; batch < n_batches; ++batch)
    {
      const auto nodes = fine.cell_nodes.of<FloatSimd>(batch);
      corners.fill(0.F);
      for (std::size_t node = 0; node < nodes.n_nodes; ++node)
      {
        const FloatSimd value = nodes.read(node, residual.begin());
#pragma GCC unroll 8
        for (std::size_t v = 0; v < size; ++v)
          corners[v] += shapes[node * size + v] * value;
      }
      coarse.cell_nodes.of<FloatSimd>(batch).scatter<true>(corners.data(), coarse_load.begin());
    }
    coarse.collect(coarse_load);
    set_zero(coarse_load, coarse_fixed);

    coarse_inverse(coarse_solution, coarse_load);
    set_zero(coarse_solution, coarse_fixed);
    coarse.complete(coarse_solution);

    // The cells at a node agree on its value, and one of them is the owner's.
    for (std::size_t batch = 0; batch < n_batches; ++batch)
    {
      const auto nodes = fine.cell_nodes.of<FloatSimd>(batch);
      coarse.cell_nodes.of<FloatSimd>(batch).gather(coarse_solution.begin(), corners.data());
      for (std::size_t node = 0; node < nodes.n_nodes; ++node)
      {
        FloatSimd value = 0.F;
#pragma GCC unroll 8
        for (std::size_t v = 0; v < size; ++v)
          value += shapes[node * size + v] * corners[v];
        nodes.write<false>(node, value, residual.begin());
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

void VCycle::vmult(NodalVector &dst, const NodalVector &src) const
{
  const float *const share = shares.begin();
  // The sum drops values that would be denormal, on which some processors are slow.
  set_entries(right_side,
              [b = src.begin()](std::size_t i) { return (float(b[i]) + 1e-25F) - 1e-25F; });
  smooth(true);
  matrix(product, solution);
  set_entries(residual, [=, b = right_side.begin(), y = product.begin()](std::size_t i)
              { return share[i] * (b[i] - std::exchange(y[i], 0.F)); });
  correct_on_coarse_level();
  set_entries(solution, [=, x = solution.begin(), e = residual.begin()](std::size_t i)
              { return x[i] + e[i] * float(share[i] > 0); });
  smooth(false);
  set_entries(dst, [factor = scale, x = solution.begin()](std::size_t i) { return factor * x[i]; });
}
} // namespace dealfuse::internal
