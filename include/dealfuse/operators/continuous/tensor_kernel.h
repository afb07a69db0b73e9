#pragma once

#include <dealfuse/base/simd_vector.h>

#include <numeric>
#include <vector>

namespace dealfuse::internal
{

/// The metric on a batch of cells. Entry k dim + i of a point is dxi_k/dx_i; entry dim^2 is J.
struct BatchMetric
{
  const Simd *operator[](unsigned int point) const { return data + point * stride; }

  const Simd *data;
  /// Zero if every cell is affine.
  unsigned int stride;
};

/// grad xi_a . grad xi_b, from one point of a BatchMetric.
inline Simd metric_product(unsigned int dim, const Simd *metric, unsigned int a, unsigned int b)
{
  return std::inner_product(metric + a * dim, metric + (a + 1) * dim, metric + b * dim, Simd(0.));
}

/**
 * Calculus by sum factorisation on a batch of cells, one a lane, whose values are held at a tensor
 * product of points. The components of a vector field lie `pitch` entries apart.
 */
class TensorKernel
{
public:
  TensorKernel(unsigned int dim, const std::vector<double> &points, unsigned int min_pitch = 0);

  /// Applies a square, row-major matrix along direction k. `in` may be `out`.
  void sweep(const std::vector<double> &matrix, unsigned int k, const Simd *in, Simd *out) const;

  /// The same along every direction, in place. An empty matrix is the identity.
  void transform(const std::vector<double> &matrix, Simd *values) const;

  void gradient(BatchMetric metric, const Simd *values, Simd *result) const;

  /// The divergence by the chain rule, with the metric outside the derivatives.
  void divergence(BatchMetric metric, const Simd *flux, Simd *result) const;

  /// The components v . grad xi_k of a vector field v. `result` may be `vectors`.
  void contravariant(BatchMetric metric, const Simd *vectors, Simd *result) const;

  /// Adds the transpose of gradient(), applied to `flux`, to `result`.
  void add_transposed_gradient(BatchMetric metric, const Simd *flux, Simd *result) const;

  const unsigned int dim, n, n_points, pitch;
  const std::vector<double> derivative, transposed_derivative;

private:
  mutable SimdVector scratch;
};
} // namespace dealfuse::internal
