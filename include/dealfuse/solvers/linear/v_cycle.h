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

/**
 * Chebyshev smoothing at degree p, round algebraic multigrid on the continuous Q1 functions.
 *
 * The smoothing is matrix-free and in single precision, which doubles the lanes and halves the
 * traffic. The Krylov method outside restores the accuracy.
 */
class VCycle
{
public:
  /// What the cycle preconditions. It need be no closer to K + shift M than that operator is.
  enum class Target
  {
    same_operator,
    similar_operator
  };

  VCycle(const GalerkinLaplacian &laplacian, const BoundaryIds &dirichlet, Target target);

  /// The inverse diagonal of K + shift M is zero at the nodes that are not unknowns.
  void reinit(double shift, const NodalVector &exact_inverse);

  /// The entries of src should not be far from 1 in size.
  void vmult(NodalVector &dst, const NodalVector &src) const;

private:
  using FloatVector = NodalValues<float>;

  /// Improves `solution`, or starts it. Each step is one product and one pass over the vectors,
  /// where deal.II's PreconditionChebyshev would take two passes.
  void smooth(bool from_zero) const;

  /// Replaces `residual` by its correction from Q1.
  void correct_on_coarse_level() const;

  const GalerkinLaplacian &laplacian;
  const NodalBasis coarse;
  const std::vector<unsigned int> coarse_fixed;
  /// For each fine node of a cell, the values of the Q1 functions.
  std::vector<float> shapes;
  /// One over the number of cells at an unknown, and zero at other nodes.
  FloatVector shares;
  /// The cycle inverts the matrix times this, its unit_scale().
  double scale = 1;
  LinearMapOf<float> matrix;
  FloatVector inverse_diagonal;
  /// The smoother's degree, and the range of eigenvalues that it damps.
  unsigned int degree;
  double lowest = 0, highest = 0;
  LinearMap coarse_inverse;
  /// `product` is zero between uses.
  mutable FloatVector right_side, solution, previous, product, residual;
  mutable NodalVector coarse_load, coarse_solution;
};
} // namespace dealfuse::internal
