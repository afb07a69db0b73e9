#pragma once

#include <dealfuse/element/line_kernel.h>
#include <dealfuse/operators/continuous/cell_nodes.h>

namespace dealfuse::internal
{
/// The kernel of GalerkinLaplacian, for Simd or FloatSimd: K + shift M on batches of cells.
template <typename Vector>
struct HelmholtzCells
{
  using Number = typename Vector::value_type;

  enum class Kind : unsigned char
  {
    /// With right angles, and a constant k. Then M^-1 K is a sum of 1D matrices.
    rectangular,
    affine,
    general
  };

  struct Batch
  {
    Kind kind;
    /// In `values`. The terms are J grad xi_a . grad xi_b for a <= b and then J, once or for each
    /// point. The conductances are k times the weight of each point. A rectangular batch has only
    /// terms, those for a = b, with k in them.
    std::size_t terms, conductances;
  };

  /// For the Lagrange basis on some points, and a rule with as many.
  HelmholtzCells(unsigned int dim, const LineRule &rule, const std::vector<double> &basis);

  /// Replaces a batch's nodal values by its matrix times them.
  void apply(unsigned int batch, double shift, Vector *u) const;

  /// Adds the same for all batches to a vector.
  void multiply_add(const CellNodes &nodes, double shift, const Number *src, Number *dst) const;

  const unsigned int dim, n;
  /// Of the points in a unit cell.
  std::vector<Number> weights;
  /// These are empty if the basis is on the points of the rule.
  HalvedMatrix<Number, Parity::even> to_points, from_points, line_mass;
  /// M^-1 K on a line.
  HalvedMatrix<Number, Parity::even_without_constants> line_laplacian;
  HalvedMatrix<Number, Parity::odd> derivative, transposed_derivative;

  std::vector<Batch> batches;
  std::vector<Vector, HugePageAllocator<Vector>> values;
  mutable std::vector<Vector> scratch;
};
} // namespace dealfuse::internal
