#pragma once

#include <dealfuse/base/simd.h>

#include <vector>

namespace dealfuse::internal
{
/**
 * apply_along() for a square matrix of size n, unrolled. With `add` the result is added to `out`;
 * without, `out` may be `in`.
 */
void apply_to_lines(const double *matrix, unsigned int n, unsigned int inner, unsigned int outer,
                    const Simd *in, Simd *out, bool add = false);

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
