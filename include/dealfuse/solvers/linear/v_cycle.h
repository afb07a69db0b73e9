#pragma once

#include <dealfuse/operators/continuous/galerkin_laplacian.h>
#include <dealfuse/solvers/linear/linear_solvers.h>

namespace dealfuse::internal
{
/// The factor that makes the least diagonal entry of a matrix 1.
inline double unit_scale(const NodalVector &inverse_diagonal)
{
  const double largest = inverse_diagonal.linfty_norm();
  return largest > 0 ? largest : 1;
}

/// How hard a VCycle works.
struct CycleEffort
{
  /// The smoother's degree less p, and the ratio of the eigenvalues that it damps, over p^2. Q1
  /// holds the lowest 1/p of the wave numbers, and so the lowest 1/p^2 of the spectrum.
  unsigned int extra_degree, range;
  unsigned int n_coarse_cycles;
};

/**
 * Chebyshev smoothing at degree p, round algebraic multigrid on the continuous Q1 functions.
 *
 * The smoothing is matrix-free. With FloatSimd it has twice the lanes and half the traffic that it
 * has with Simd, and the Krylov method outside restores the accuracy.
 */
template <typename Vector>
class VCycle
{
public:
  VCycle(const GalerkinLaplacian &laplacian, const BoundaryIds &dirichlet,
         const CycleEffort &effort);

  /// The inverse diagonal of K + shift M is zero at the nodes that are not unknowns.
  void reinit(double shift, const NodalVector &exact_inverse);

  /// The entries of src should not be far from 1 in size.
  void vmult(NodalVector &dst, const NodalVector &src) const;

private:
  using Number = typename Vector::value_type;
  using Values = NodalValues<Number>;

  /// Improves `solution`, or starts it. Each step is one product and one pass over the vectors,
  /// where deal.II's PreconditionChebyshev would take two passes.
  void smooth(bool from_zero) const;

  /// Replaces `residual` by its correction from Q1.
  void correct_on_coarse_level() const;

  const GalerkinLaplacian &laplacian;
  const NodalBasis coarse;
  const std::vector<unsigned int> coarse_fixed;
  /// For each fine node of a cell, the values of the Q1 functions.
  std::vector<Number> shapes;
  /// One over the number of cells at an unknown, and zero at other nodes.
  Values shares;
  /// The cycle inverts the matrix times this, its unit_scale().
  double scale = 1;
  LinearMapOf<Number> matrix;
  Values inverse_diagonal;
  const CycleEffort effort;
  /// The eigenvalues that the smoother damps.
  double lowest = 0, highest = 0;
  LinearMap coarse_inverse;
  /// `product` is zero between uses.
  mutable Values right_side, solution, previous, product, residual;
  mutable NodalVector coarse_load, coarse_solution;
};
} // namespace dealfuse::internal
