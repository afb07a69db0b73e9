#pragma once

#include <dealfuse/operators/continuous/galerkin_laplacian.h>
#include <dealfuse/solvers/linear/linear_solvers.h>

namespace dealfuse::internal
{
/**
 * An approximate inverse of K + shift M in the Lobatto basis, with zero Dirichlet values.
 *
 * It is a V-cycle: Chebyshev smoothing at degree p, matrix-free, round algebraic multigrid on the
 * continuous Q1 functions. Where the mass term dominates, the diagonal alone does better.
 */
class Multigrid
{
public:
  /// What the cycle preconditions. It need be no closer to K + shift M than that operator is.
  enum class Target
  {
    same_operator,
    similar_operator
  };

  Multigrid(const GalerkinLaplacian &laplacian, BoundaryIds dirichlet, Target target);

  /// Prepares for a shift, unless the present one is close enough. It must be positive if there is
  /// no Dirichlet boundary.
  void set_shift(double shift);

  void vmult(NodalVector &dst, const NodalVector &src) const { cycle(dst, src); }

private:
  void set_prolongation();
  void set_v_cycle();
  void add_coarse_correction(NodalVector &dst, const NodalVector &residual) const;

  const GalerkinLaplacian &laplacian;
  const BoundaryIds dirichlet;
  const std::vector<unsigned int> fixed;
  const Target target;
  const NodalField diagonals;
  double smallest_diagonal_shift, present_shift = -1;
  NodalVector inverse_diagonal;
  LinearMap cycle, coarse_inverse;

  std::unique_ptr<const NodalBasis> coarse;
  std::vector<unsigned int> coarse_fixed;
  /// The interpolation from Q1 to the free, owned nodes, in compressed rows.
  std::vector<unsigned int> row_starts, columns;
  std::vector<double> weights;
  mutable NodalField coarse_work;
};
} // namespace dealfuse::internal
