#pragma once

#include <dealfuse/base/simd.h>
#include <dealfuse/element/line_basis.h>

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

/// The differentiation matrix, applied to the even and the odd part of a line for half the
/// products.
class LineDerivative
{
public:
  explicit LineDerivative(unsigned int degree);

  /// As apply_to_lines(), along direction k of a cell with `nc` components.
  void apply(unsigned int dim, unsigned int k, unsigned int nc, const Simd *in, Simd *out,
             bool add = false) const;

private:
  unsigned int n;
  /// The first half of the rows, each with its even and then its odd part.
  std::vector<double> halves;
};
} // namespace dealfuse::internal
