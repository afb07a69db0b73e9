#pragma once

#include <dealfuse/operators/matrix_builder.h>
#include <dealfuse/operators/upwind_average.h>

namespace dealfuse::internal
{
/**
 * The upwind-downwind Laplacian -D(k G u) + tau P u on the FUSE nodes, and its factors.
 *
 * G is upwind for one fixed direction b, and D for -b. At a node that n cells touch,
 * P u = (p^2 - p + 1) / n times the sum over them of (M_c - mean of M) . k grad u_c, where M_c is
 * the sum of the outward grad xi of the cell's inner faces there. Results are zero at hanging
 * nodes.
 */
class FuseLaplacian
{
public:
  /// An empty diffusivity is 1. On the Neumann boundaries, D takes the normal flux to be zero.
  FuseLaplacian(const ContinuousSpace &space, const SpatialFunction &diffusivity, double penalty,
                const BoundaryIds &neumann = {});

  void vmult(NodalVector &dst, const NodalVector &src) const;

  /// k G u, in complete vectors. If given, `jumps` gets tau P u added, but not yet summed.
  void gradient(NodalField &dst, const NodalVector &src, NodalVector *jumps = nullptr) const;

  /// D of complete vectors.
  void divergence(NodalVector &dst, const NodalField &src) const;

  /// What the outward flux k du/dn = g on the Neumann boundaries adds to D(k G u).
  NodalVector boundary_term(const BoundaryFunction &outflow) const;

  /// The matrices of one component of k G and of D.
  void assemble_gradient(unsigned int component, SparseMatrix &matrix) const;
  void assemble_divergence(unsigned int component, SparseMatrix &matrix) const;

  /// Adds the matrix of vmult().
  void assemble(MatrixBuilder &builder) const;

  /// For each owned node, the mean volume of the cells that touch it.
  NodalVector cell_volumes() const;

  const ContinuousSpace &space;

private:
  /// For each batch, its slots' values, component after component.
  using SlotData = std::vector<SimdArray>;
  /// Maps a batch's nodal values to its slots' contributions.
  using CellOperator = std::function<void(unsigned int batch, const Simd *in, Simd *out)>;

  /// The sum, at each local node, over the slots that touch it.
  NodalVector sum_over_slots(const std::function<const Simd *(unsigned int batch)> &values) const;
  SlotData upwind_weights(double sign) const;
  void set_penalty_weights(double penalty);

  void cell_gradient(unsigned int batch, const Simd *values) const;
  void weigh_gradient(unsigned int batch, unsigned int component, Simd *result) const;
  void weigh_jumps(unsigned int batch, Simd *result) const;
  void cell_divergence(unsigned int batch, const Simd *values, Simd *result) const;
  void weigh_divergence(unsigned int batch, double factor, Simd *result) const;
  void lift(const BoundaryPoint &point, double flux_difference, Simd *result) const;
  void add_divergence(NodalVector &dst, const NodalField &src, double factor) const;
  void probe(const CellOperator &cell_operator, MatrixBuilder &builder) const;

  const UpwindAverage average;
  const TensorKernel &kernel;
  const CellQuadrature &nodes;
  const BoundaryQuadrature neumann;
  SlotData gradient_weights, divergence_weights, penalty_weights;
  mutable SimdArray vectors, scalars;
  mutable NodalField flux;
};
} // namespace dealfuse::internal
