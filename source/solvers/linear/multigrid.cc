#include <dealfuse/solvers/linear/multigrid.h>

#include <deal.II/lac/diagonal_matrix.h>
#include <deal.II/lac/precondition.h>

namespace dealfuse::internal
{
namespace
{
/// A matrix with what PreconditionChebyshev asks for beside the product.
struct SmoothedMatrix : MapAsMatrix
{
  using MapAsMatrix::MapAsMatrix;
  dealii::types::global_dof_index m() const { return size; }
  static double el(dealii::types::global_dof_index, dealii::types::global_dof_index) { return 1; }

  dealii::types::global_dof_index size = 0;
};

struct Smoother
{
  using Chebyshev = dealii::PreconditionChebyshev<SmoothedMatrix, NodalVector>;

  explicit Smoother(const LinearMap &map) : matrix(map) {}

  SmoothedMatrix matrix;
  Chebyshev chebyshev;
  NodalVector residual;
};
} // namespace

Multigrid::Multigrid(const GalerkinLaplacian &laplacian, BoundaryIds dirichlet, Target target)
    : laplacian(laplacian), dirichlet(std::move(dirichlet)),
      fixed(laplacian.basis.boundary_nodes(this->dirichlet)), target(target),
      diagonals(laplacian.diagonals()), inverse_diagonal(laplacian.basis.vector())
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
  cycle = [this](NodalVector &dst, const NodalVector &src)
  {
    std::transform(src.begin(), src.end(), inverse_diagonal.begin(), dst.begin(),
                   std::multiplies<>());
  };
  if (shift < smallest_diagonal_shift)
    set_v_cycle();
}

void Multigrid::set_prolongation()
{
  const NodalBasis &fine = laplacian.basis;
  const CellIndexing &indexing = fine.numbering->indexing;
  coarse = std::make_unique<NodalBasis>(fine.connectivity, std::vector<double>{0., 1.});
  coarse_fixed = coarse->boundary_nodes(dirichlet);
  coarse_work = coarse->field(2);

  // For each owned node, a cell that has it and its place there.
  std::vector<std::array<unsigned int, 2>> homes(fine.numbering->n_owned);
  for (unsigned int cell = 0; cell < fine.connectivity.n_owned_cells; ++cell)
    for (unsigned int i = 0; i < fine.n_nodes; ++i)
      if (const unsigned int node = (*fine.numbering)[cell][i]; node < homes.size())
        homes[node] = {cell, i};

  row_starts.push_back(0);
  for (unsigned int node = 0; node < homes.size(); ++node)
  {
    const auto [cell, i] = homes[node];
    for (unsigned int v = 0; v < coarse->n_nodes && inverse_diagonal.local_element(node) > 0; ++v)
    {
      double weight = 1;
      for (unsigned int k = 0; k < indexing.dim; ++k)
      {
        const double xi = fine.points[indexing.coordinate(i, k)];
        weight *= ((v >> k) & 1U) ? xi : 1 - xi;
      }
      if (weight > 0)
      {
        columns.push_back((*coarse->numbering)[cell][v]);
        weights.push_back(weight);
      }
    }
    row_starts.push_back(columns.size());
  }
}

void Multigrid::add_coarse_correction(NodalVector &dst, const NodalVector &residual) const
{
  NodalVector &load = coarse_work[0], &correction = coarse_work[1];
  load = 0;
  for (unsigned int node = 0; node + 1 < row_starts.size(); ++node)
    for (unsigned int e = row_starts[node]; e < row_starts[node + 1]; ++e)
      load.begin()[columns[e]] += weights[e] * residual.begin()[node];
  coarse->collect(load);
  set_zero(load, coarse_fixed);

  coarse_inverse(correction, load);
  set_zero(correction, coarse_fixed);
  coarse->complete(correction);
  for (unsigned int node = 0; node + 1 < row_starts.size(); ++node)
  {
    double sum = 0;
    for (unsigned int e = row_starts[node]; e < row_starts[node + 1]; ++e)
      sum += weights[e] * correction.begin()[columns[e]];
    dst.begin()[node] += sum;
  }
}

void Multigrid::set_v_cycle()
{
  if (!coarse)
    set_prolongation();
  MatrixBuilder coarse_matrix(*coarse);
  laplacian.assemble(*coarse, present_shift, coarse_matrix);
  coarse_matrix.eliminate(*coarse, coarse_fixed);
  coarse_inverse = algebraic_multigrid(coarse_matrix);

  const auto smoother = std::make_shared<Smoother>([this](NodalVector &dst, const NodalVector &src)
                                                   { laplacian.vmult(dst, src, present_shift); });
  smoother->matrix.size = inverse_diagonal.size();
  smoother->residual.reinit(inverse_diagonal);

  // Q1 holds the lowest 1/p of the wave numbers, and so the lowest 1/p^2 of the spectrum.
  const unsigned int p = laplacian.space.degree;
  const auto jacobi = [&](NodalVector &dst, const NodalVector &src)
  {
    smoother->matrix.vmult(dst, src);
    dst.scale(inverse_diagonal);
  };
  Smoother::Chebyshev::AdditionalData options;
  options.degree = target == Target::same_operator ? p + 3 : p + 1;
  options.smoothing_range = (target == Target::same_operator ? 4 : 3) * p * p;
  options.eig_cg_n_iterations = 0;
  options.max_eigenvalue = std::max(1., 1.15 * spectral_radius(jacobi, laplacian.space, 25));
  options.preconditioner = std::make_shared<dealii::DiagonalMatrix<NodalVector>>();
  options.preconditioner->reinit(inverse_diagonal);
  smoother->chebyshev.initialize(smoother->matrix, options);

  cycle = [this, smoother](NodalVector &dst, const NodalVector &src)
  {
    smoother->chebyshev.vmult(dst, src);
    smoother->matrix.vmult(smoother->residual, dst);
    smoother->residual.sadd(-1, src);
    add_coarse_correction(dst, smoother->residual);
    smoother->chebyshev.step(dst, src);
  };
}
} // namespace dealfuse::internal
