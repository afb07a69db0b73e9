#pragma once

#include <dealfuse/element/cell_indexing.h>

#include <array>
#include <vector>

namespace dealfuse::internal
{
/**
 * Applies a row-major matrix along one direction of a tensor: `inner` entries run faster than that
 * direction, and `outer` slower. For set-up and faces; the kernels have unrolled versions.
 */
template <typename Number>
void apply_along(const std::vector<double> &matrix, unsigned int n_columns, unsigned int inner,
                 unsigned int outer, const Number *in, Number *out)
{
  const unsigned int n_rows = matrix.size() / n_columns;
  for (unsigned int o = 0; o < outer; ++o, in += n_columns * inner)
    for (unsigned int i = 0; i < n_rows; ++i)
      for (unsigned int s = 0; s < inner; ++s)
      {
        Number sum = matrix[i * n_columns] * in[s];
        for (unsigned int j = 1; j < n_columns; ++j)
          sum += matrix[i * n_columns + j] * in[j * inner + s];
        *out++ = sum;
      }
}

/// Applies `matrix(k)` along each direction k of `values`, whose components run fastest.
template <typename Vector, typename Matrices>
void apply_along_all(unsigned int dim, const Matrices &matrix, unsigned int n_columns,
                     Vector &values, Vector &scratch)
{
  unsigned int inner = values.size() / power(n_columns, dim);
  for (unsigned int k = 0; k < dim; ++k)
  {
    const std::vector<double> &factor = matrix(k);
    const unsigned int n_rows = factor.size() / n_columns, outer = power(n_columns, dim - 1 - k);
    scratch.resize(inner * n_rows * outer);
    apply_along(factor, n_columns, inner, outer, values.data(), scratch.data());
    values.swap(scratch);
    inner *= n_rows;
  }
}

/// The same with one matrix for all directions.
template <typename Vector>
void apply_along_all(unsigned int dim, const std::vector<double> &matrix, unsigned int n_columns,
                     Vector &values, Vector &scratch)
{
  apply_along_all(
      dim, [&](unsigned int) -> const std::vector<double> & { return matrix; }, n_columns, values,
      scratch);
}

inline std::vector<double> transposed(const std::vector<double> &matrix, unsigned int n_columns)
{
  const unsigned int n_rows = matrix.size() / n_columns;
  std::vector<double> result(matrix.size());
  for (unsigned int i = 0; i < n_rows; ++i)
    for (unsigned int j = 0; j < n_columns; ++j)
      result[j * n_rows + i] = matrix[i * n_columns + j];
  return result;
}

/// The products of 1D weights, lexicographic.
inline std::vector<double> tensor_weights(unsigned int dim, const std::vector<double> &weights)
{
  std::vector<double> result{1.}, scratch;
  apply_along_all(dim, weights, 1, result, scratch);
  return result;
}

/// Calls `function` with n as a compile-time constant for the tuned degrees 2 to 8, else with 0.
template <typename Function>
void with_line_length(unsigned int n, const Function &function)
{
  using std::integral_constant;
  switch (n)
  {
  case 3:
    return function(integral_constant<unsigned int, 3>());
  case 4:
    return function(integral_constant<unsigned int, 4>());
  case 5:
    return function(integral_constant<unsigned int, 5>());
  case 6:
    return function(integral_constant<unsigned int, 6>());
  case 7:
    return function(integral_constant<unsigned int, 7>());
  case 8:
    return function(integral_constant<unsigned int, 8>());
  case 9:
    return function(integral_constant<unsigned int, 9>());
  default:
    return function(integral_constant<unsigned int, 0>());
  }
}
} // namespace dealfuse::internal
