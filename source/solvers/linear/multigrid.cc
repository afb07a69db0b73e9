#include <dealfuse/operators/continuous/low_order.h>
#include <dealfuse/solvers/linear/multigrid.h>

namespace dealfuse::internal
{
namespace
{
/// A diagonal smooths only across thin cells, and single precision loses a weak conductor.
bool is_beyond_v_cycle(const GalerkinLaplacian &laplacian)
{
  // The largest k, and the largest 1 / k.
  std::vector<double> extremes(2);
  for (unsigned int batch = 0; batch < laplacian.basis.n_batches; ++batch)
  {
    const Simd k = *laplacian.diffusivity(batch);
    extremes = {std::max(extremes[0], hmax(k)), std::max(extremes[1], 1 / hmin(k))};
  }
  dealii::Utilities::MPI::max(extremes, laplacian.space.communicator, extremes);
  return largest_aspect_ratio(laplacian) > 20 || extremes[0] * extremes[1] > 1e7;
}
} // namespace

Multigrid::Multigrid(const GalerkinLaplacian &laplacian, BoundaryIds dirichlet, Target target)
    : laplacian(laplacian), dirichlet(std::move(dirichlet)),
      fixed(laplacian.basis.boundary_nodes(this->dirichlet)), target(target),
      diagonals(laplacian.diagonals()), needs_low_order(is_beyond_v_cycle(laplacian)),
      inverse_diagonal(laplacian.basis.vector())
{
  double ratio = 0;
  for (unsigned int node = 0; node < inverse_diagonal.locally_owned_size(); ++node)
    if (diagonals[1].local_element(node) > 0)
      ratio = std::max(ratio, diagonals[0].local_element(node) / diagonals[1].local_element(node));

  // With the diagonal alone, the iterations grow like the root of this ratio over the shift. Those
  // of conjugate gradients are cheap; those of GMRES on another operator are not.
  const double diagonal_limit = target == Target::same_operator ? 30 : 1;
  smallest_diagonal_shift =
      dealii::Utilities::MPI::max(ratio, laplacian.space.communicator) / diagonal_limit;
}

void Multigrid::set_shift(double shift)
{
  if (is_close(shift, present_shift))
    return;
  present_shift = shift;
  std::transform(diagonals[0].begin(), diagonals[0].end(), diagonals[1].begin(),
                 inverse_diagonal.begin(),
                 [=](double k, double m) { return m > 0 ? 1 / (k + shift * m) : 0; });
  set_zero(inverse_diagonal, fixed);
  if (shift >= smallest_diagonal_shift)
    cycle = [this](NodalVector &dst, const NodalVector &src)
    {
      std::transform(src.begin(), src.end(), inverse_diagonal.begin(), dst.begin(),
                     std::multiplies<>());
    };
  else if (needs_low_order)
  {
    MatrixBuilder matrix(laplacian.basis);
    assemble_low_order(laplacian, shift, matrix);
    const double scale = unit_scale(inverse_diagonal);
    matrix.scale(scale);
    matrix.eliminate(laplacian.basis, fixed);
    cycle = [this, scale, inverse = algebraic_multigrid(matrix, 1)](NodalVector &dst,
                                                                    const NodalVector &src)
    {
      inverse(dst, src);
      std::transform(dst.begin(), dst.end(), inverse_diagonal.begin(), dst.begin(),
                     [=](double value, double is_free) { return is_free > 0 ? scale * value : 0; });
    };
  }
  else
  {
    if (!v_cycle)
      v_cycle = std::make_unique<VCycle>(laplacian, dirichlet, target);
    v_cycle->reinit(shift, inverse_diagonal);
    cycle = [this](NodalVector &dst, const NodalVector &src) { v_cycle->vmult(dst, src); };
  }
}
} // namespace dealfuse::internal
