#pragma once

#include <dealfuse/solvers/linear/v_cycle.h>

namespace dealfuse::internal
{
/**
 * An approximate inverse of K + shift M in the Lobatto basis, with zero Dirichlet values.
 *
 * Mostly it is a VCycle. Where the mass term dominates, the diagonal alone does better. On thin
 * cells, or with a huge range of k, it is algebraic multigrid for the matrix of
 * assemble_low_order().
 */
class Multigrid
{
public:
  using Target = VCycle::Target;

  Multigrid(const GalerkinLaplacian &laplacian, BoundaryIds dirichlet, Target target);

  /// Prepares for a shift, unless the present one is close enough. It must be positive if there is
  /// no Dirichlet boundary.
  void set_shift(double shift);

  void vmult(NodalVector &dst, const NodalVector &src) const { cycle(dst, src); }

  /// Whether vmult() works in single precision.
  bool is_rounded() const { return present_shift < smallest_diagonal_shift && !needs_low_order; }

private:
  const GalerkinLaplacian &laplacian;
  const BoundaryIds dirichlet;
  const std::vector<unsigned int> fixed;
  const Target target;
  const NodalField diagonals;
  const bool needs_low_order;
  double smallest_diagonal_shift, present_shift = -1;
  NodalVector inverse_diagonal;
  std::unique_ptr<VCycle> v_cycle;
  LinearMap cycle;
};
} // namespace dealfuse::internal
