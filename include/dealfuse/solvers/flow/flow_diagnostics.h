#pragma once

#include <dealfuse/solvers/flow/flow_scheme.h>

namespace dealfuse::internal
{
/// What is derived from the gradient of a flow's velocity, cell by cell at the Lobatto points.
class FlowDiagnostics
{
public:
  struct Means
  {
    /// The means over the domain of |u|^2 / 2 and of 2 nu S : S, and the root mean square of div u.
    double kinetic_energy, dissipation, divergence;
  };

  explicit FlowDiagnostics(const FlowScheme &flow);

  /// Collective.
  Means means() const;

  /// The force of the fluid, per unit density, on a boundary at the Lobatto points. Collective.
  dealii::Tensor<1, 3> force(const BoundaryQuadrature &boundary) const;

  /// The curl of the velocity: one component in 2D, and three in 3D.
  CellField vorticity() const;

private:
  /// Evaluates the unknowns, and the gradient of the velocity, on a batch.
  void evaluate(unsigned int batch) const;

  const Simd &value(unsigned int c, unsigned int q) const { return values[c * kernel.pitch + q]; }

  /// du_c/dx_i.
  const Simd &slope(unsigned int c, unsigned int i, unsigned int q) const
  {
    return gradients[(c * dim + i) * kernel.pitch + q];
  }

  const FlowScheme &flow;
  const unsigned int dim;
  const CellQuadrature &quadrature;
  const TensorKernel &kernel;
  std::vector<double> to_points;
  mutable SimdVector values, gradients;
};
} // namespace dealfuse::internal
