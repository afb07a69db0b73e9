#pragma once

#include <dealfuse/base/deal_ii_versions.h>
#include <dealfuse/input/parameters.h>
#include <dealfuse/operators/continuous/fuse_laplacian.h>

namespace dealfuse::internal
{
template <typename Number>
using LinearMapOf = std::function<void(NodalValues<Number> &dst, const NodalValues<Number> &src)>;
using LinearMap = LinearMapOf<double>;

/// Gives a LinearMap the interface that deal.II's solvers ask for.
template <typename Number>
struct MapAsMatrix : Observable
{
  explicit MapAsMatrix(LinearMapOf<Number> map) : vmult(std::move(map)) {}

  LinearMapOf<Number> vmult;
};

/// The subsection `Solver`.
struct SolverSettings
{
  static void declare_parameters(Parameters &parameters);

  SolverSettings() = default;
  explicit SolverSettings(const Parameters &parameters);

  bool is_direct = false;
  double tolerance = 1e-10;
  unsigned int max_iterations = 500;
};

enum class Krylov
{
  cg,
  gmres,
  /// For a preconditioner in single precision, which is not quite linear.
  flexible_gmres
};

/// A linear system, some of whose unknowns may be given.
struct LinearSystem
{
  /**
   * Improves the guess x, but for its `fixed` entries, until the residual is the tolerance times
   * the larger of the right side and the first residual. Returns the number of iterations. Throws
   * RunFailure, with the residual, if they run out.
   */
  unsigned int solve(NodalVector &x, const NodalVector &right_side,
                     const SolverSettings &settings) const;

  /// For messages, such as "pressure".
  std::string name;
  Krylov method;
  LinearMap matrix, preconditioner;
  const std::vector<unsigned int> &fixed;
};

/// Whether a preconditioner for one multiple of the mass matrix serves another. -1 stands for none.
inline bool is_close(double shift, double other)
{
  return shift <= 1.5 * other && other <= 1.5 * shift;
}

/// The inverse of a matrix, by a sparse factorisation. Throws RunFailure if it is singular.
LinearMap direct_inverse(MatrixBuilder &matrix);

/// The same for a Laplacian plus a multiple of the identity and perhaps a further diagonal, with
/// some nodes fixed at zero.
LinearMap shifted_inverse(const FuseLaplacian &laplacian, double shift,
                          const std::vector<unsigned int> &fixed = {},
                          const NodalVector *diagonal = nullptr);

/// Trilinos's algebraic multigrid, for a symmetric, positive definite matrix.
LinearMap algebraic_multigrid(MatrixBuilder &matrix, unsigned int n_cycles);

/// An estimate from below of a map's spectral radius, by power iteration from a rough function.
template <typename Number>
double spectral_radius(const LinearMapOf<Number> &map, const ContinuousSpace &space,
                       unsigned int n_iterations);
} // namespace dealfuse::internal
