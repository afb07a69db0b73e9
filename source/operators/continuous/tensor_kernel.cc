#include <dealfuse/element/line_kernel.h>
#include <dealfuse/element/line_matrices.h>
#include <dealfuse/operators/continuous/tensor_kernel.h>

#include <algorithm>

namespace dealfuse::internal
{
namespace
{
template <bool add>
[[gnu::flatten]] void sweep_cell(const TensorKernel &kernel, const std::vector<double> &matrix,
                                 unsigned int k, const Simd *in, Simd *out)
{
  with_line_length(kernel.n,
                   [&](auto n)
                   {
                     apply_to_lines<n()>(matrix.data(), kernel.n, power(kernel.n, k),
                                         power(kernel.n, kernel.dim - 1 - k), in, out, add);
                   });
}

/// The product of a vector with the inverse Jacobian, or with its transpose.
template <bool transpose, std::size_t dim>
inline std::array<Simd, dim> mapped(const Simd *inverse, const std::array<Simd, dim> &vector)
{
  std::array<Simd, dim> result;
  for (std::size_t a = 0; a < dim; ++a)
  {
    result[a] = inverse[transpose ? a : a * dim] * vector[0];
    for (std::size_t b = 1; b < dim; ++b)
      result[a] += inverse[transpose ? b * dim + a : a * dim + b] * vector[b];
  }
  return result;
}

template <std::size_t dim, typename Function>
void map_points(std::size_t n_points, std::size_t pitch, const Simd *in, Simd *out,
                const Function function)
{
  for (std::size_t q = 0; q < n_points; ++q)
  {
    std::array<Simd, dim> vector;
    for (std::size_t i = 0; i < dim; ++i)
      vector[i] = in[i * pitch + q];
    vector = function(q, vector);
    for (std::size_t i = 0; i < dim; ++i)
      out[i * pitch + q] = vector[i];
  }
}

/// Applies a function to the vector at each point.
template <typename Function>
void map_vectors(const TensorKernel &kernel, const Simd *in, Simd *out, const Function &function)
{
  if (kernel.dim == 1)
    map_points<1>(kernel.n_points, kernel.pitch, in, out, function);
  else if (kernel.dim == 2)
    map_points<2>(kernel.n_points, kernel.pitch, in, out, function);
  else
    map_points<3>(kernel.n_points, kernel.pitch, in, out, function);
}
} // namespace

TensorKernel::TensorKernel(unsigned int dim, const std::vector<double> &points,
                           unsigned int min_pitch)
    // The extra entry keeps components from sharing cache sets when n is a power of two.
    : dim(dim), n(points.size()), n_points(power(n, dim)), pitch(std::max(n_points + 1, min_pitch)),
      derivative(differentiation_matrix(points)), transposed_derivative(transposed(derivative, n)),
      scratch(dim * pitch)
{
}

void TensorKernel::sweep(const std::vector<double> &matrix, unsigned int k, const Simd *in,
                         Simd *out) const
{
  sweep_cell<false>(*this, matrix, k, in, out);
}

void TensorKernel::transform(const std::vector<double> &matrix, Simd *values) const
{
  for (unsigned int k = 0; k < dim && !matrix.empty(); ++k)
    sweep(matrix, k, values, values);
}

void TensorKernel::gradient(BatchMetric metric, const Simd *values, Simd *result) const
{
  for (unsigned int k = 0; k < dim; ++k)
    sweep(derivative, k, values, result + k * pitch);
  map_vectors(*this, result, result,
              [=](unsigned int q, const auto &vector) { return mapped<true>(metric[q], vector); });
}

void TensorKernel::divergence(BatchMetric metric, const Simd *flux, Simd *result) const
{
  std::fill_n(result, n_points, 0.);
  // A constant metric may go inside the derivatives, which then are fewer.
  if (metric.stride == 0)
  {
    contravariant(metric, flux, scratch.data());
    for (unsigned int k = 0; k < dim; ++k)
      sweep_cell<true>(*this, derivative, k, &scratch[k * pitch], result);
    return;
  }
  for (unsigned int k = 0; k < dim; ++k)
    for (unsigned int i = 0; i < dim; ++i)
    {
      sweep(derivative, k, flux + i * pitch, scratch.data());
      const Simd *factor = metric.data + k * dim + i, *slope = scratch.data();
      for (Simd *out = result, *end = result + n_points; out != end; factor += metric.stride)
        *out++ += *factor * *slope++;
    }
}

void TensorKernel::contravariant(BatchMetric metric, const Simd *vectors, Simd *result) const
{
  map_vectors(*this, vectors, result,
              [=](unsigned int q, const auto &vector) { return mapped<false>(metric[q], vector); });
}

void TensorKernel::add_transposed_gradient(BatchMetric metric, const Simd *flux, Simd *result) const
{
  contravariant(metric, flux, scratch.data());
  for (unsigned int k = 0; k < dim; ++k)
    sweep_cell<true>(*this, transposed_derivative, k, &scratch[k * pitch], result);
}
} // namespace dealfuse::internal
