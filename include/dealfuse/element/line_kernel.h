#pragma once

#include <dealfuse/base/simd.h>
#include <dealfuse/element/line_basis.h>
#include <dealfuse/element/line_matrices.h>

#include <cmath>
#include <vector>

namespace dealfuse::internal
{
/**
 * apply_along() for a square matrix of size n, unrolled. With `add` the result is added to `out`;
 * without, `out` may be `in`.
 */
void apply_to_lines(const double *matrix, unsigned int n, unsigned int inner, unsigned int outer,
                    const Simd *in, Simd *out, bool add = false);

/// The same, inline, for n = `fixed`, or for any n if that is 0.
template <unsigned int fixed>
void apply_to_lines(const double *matrix, unsigned int length, unsigned int inner,
                    unsigned int outer, const Simd *in, Simd *out, bool add = false)
{
  const std::size_t n = fixed > 0 ? fixed : length;
  for (std::size_t o = 0; o < outer; ++o)
    for (std::size_t start = o * n * inner; start < (o * n + 1) * inner; ++start)
    {
      Simd line[fixed > 0 ? fixed : max_degree + 1];
      line[0] = in[start];
      for (std::size_t j = 1; j < n; ++j)
        line[j] = in[start + j * inner];
      for (std::size_t i = 0; i < n; ++i)
      {
        Simd sum = matrix[i * n] * line[0];
        if (add)
          sum += out[start + i * inner];
        for (std::size_t j = 1; j < n; ++j)
          sum += matrix[i * n + j] * line[j];
        out[start + i * inner] = sum;
      }
    }
}

/// Whether a matrix keeps its sign, or changes it, when its rows and its columns are reversed.
enum class Parity
{
  even,
  odd,
  /// Even, and zero on constants. That then holds with no round-off.
  even_without_constants
};

/// Such a square matrix, applied to the even and the odd part of a line for half the products.
template <typename Number, Parity parity>
class HalvedMatrix
{
public:
  HalvedMatrix() = default;

  explicit HalvedMatrix(const std::vector<double> &matrix)
      : size(std::lround(std::sqrt(matrix.size())))
  {
    for (std::size_t i = 0; 2 * i < size; ++i)
    {
      const double *row = &matrix[i * size];
      for (std::size_t j = 0; 2 * j < size; ++j)
        halves.push_back((row[j] + row[size - 1 - j]) / 2);
      for (std::size_t j = 0; 2 * j + 1 < size; ++j)
        halves.push_back((row[j] - row[size - 1 - j]) / 2);
    }
  }

  bool empty() const { return size == 0; }

  /// As apply_to_lines(), inline. `store(i, value)` takes each entry of the result.
  template <unsigned int fixed, typename Vector, typename Store>
  [[gnu::always_inline]] void apply(std::size_t inner, std::size_t outer, const Vector *in,
                                    const Store &store) const
  {
    constexpr unsigned int capacity = fixed > 0 ? fixed : max_degree + 1;
    const std::size_t n = fixed > 0 ? fixed : size, n_odd = n / 2, n_even = n - n_odd;
    constexpr std::size_t first = parity == Parity::even_without_constants;
    Vector matrix[(capacity + 1) / 2][capacity];
    for (std::size_t i = 0; i < n_even; ++i)
      for (std::size_t j = 0; j < n; ++j)
        matrix[i][j] = halves[i * n + j];

#pragma GCC unroll 1
    for (std::size_t o = 0; o < outer; ++o)
#pragma GCC unroll 1
      for (std::size_t start = o * n * inner; start < (o * n + 1) * inner; ++start)
      {
        Vector even[(capacity + 1) / 2], odd[capacity / 2];
        even[n_even - 1] = in[start + (n_even - 1) * inner];
        for (std::size_t j = 0; j < n_odd; ++j)
        {
          even[j] = in[start + j * inner] + in[start + (n - 1 - j) * inner];
          odd[j] = in[start + j * inner] - in[start + (n - 1 - j) * inner];
        }
        for (std::size_t j = 1; first == 1 && j < n_even; ++j)
          even[j] -= j < n_odd ? even[0] : Number(0.5) * even[0];
        for (std::size_t i = 0; i < n_even; ++i)
        {
          Vector a = first < n_even ? matrix[i][first] * even[first] : Vector(0);
          Vector b = matrix[i][n_even] * odd[0];
          for (std::size_t j = first + 1; j < n_even; ++j)
            a += matrix[i][j] * even[j];
          for (std::size_t j = 1; j < n_odd; ++j)
            b += matrix[i][n_even + j] * odd[j];
          if (i == n_odd)
            store(start + i * inner, parity == Parity::odd ? b : a);
          else
          {
            store(start + i * inner, a + b);
            store(start + (n - 1 - i) * inner, parity == Parity::odd ? b - a : a - b);
          }
        }
      }
  }

private:
  std::size_t size = 0;
  /// The first half of the rows, each with its even and then its odd part.
  std::vector<Number> halves;
};

/// The tensor product of n points, for a kernel. `fixed` is n, or 0 to leave that to run time.
template <unsigned int dimension, unsigned int fixed>
struct TensorShape
{
  static constexpr unsigned int dim = dimension, fixed_n = fixed;

  std::size_t n() const { return fixed > 0 ? fixed : length; }
  std::size_t stride(unsigned int k) const
  {
    return k == 0 ? 1 : k == 1 ? n() : k == 2 ? n() * n() : n() * n() * n();
  }
  std::size_t size() const { return stride(dim); }

  /// Calls `function` with each direction as a compile-time constant.
  template <typename Function>
  [[gnu::always_inline]] static void for_each_direction(const Function &function)
  {
    function(std::integral_constant<unsigned int, 0>());
    if constexpr (dim > 1)
      function(std::integral_constant<unsigned int, 1>());
    if constexpr (dim > 2)
      function(std::integral_constant<unsigned int, 2>());
  }

  /// Applies a HalvedMatrix along direction k. `store` may write over `in`.
  template <typename Matrix, typename Vector, typename Store>
  [[gnu::always_inline]] void along(unsigned int k, const Matrix &matrix, const Vector *in,
                                    const Store &store) const
  {
    matrix.template apply<fixed>(stride(k), stride(dim - 1 - k), in, store);
  }

  std::size_t length;
};

/// Calls `function` with the TensorShape that suits a dimension and n.
template <typename Function>
void with_cell_shape(unsigned int dim, unsigned int n, const Function &function)
{
  if (dim == 1)
    return function(TensorShape<1, 0>{n});
  with_line_length(n,
                   [&](auto fixed)
                   {
                     if (dim == 2)
                       function(TensorShape<2, fixed>{n});
                     else
                       function(TensorShape<3, fixed>{n});
                   });
}

/// The differentiation matrix of FUSE's nodes.
class LineDerivative : public HalvedMatrix<double, Parity::odd>
{
public:
  explicit LineDerivative(unsigned int degree);

  /// As apply_to_lines(), along direction k of a cell with `nc` components.
  void along(unsigned int dim, unsigned int k, unsigned int nc, const Simd *in, Simd *out,
             bool add = false) const;

private:
  unsigned int n;
};
} // namespace dealfuse::internal
