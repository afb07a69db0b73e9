#pragma once

#include <dealfuse/base/simd.h>

namespace dealfuse::internal
{
/**
 * apply_along() for a square matrix of size n, unrolled. With `add` the result is added to `out`;
 * without, `out` may be `in`.
 */
void apply_to_lines(const double *matrix, unsigned int n, unsigned int inner, unsigned int outer,
                    const Simd *in, Simd *out, bool add = false);
} // namespace dealfuse::internal
