
#include <dealfuse/element/line_kernel.h>
#include <dealfuse/element/line_matrices.h>

namespace dealfuse::internal
{
void apply_to_lines(const double *matrix, unsigned int length, unsigned int inner,
                    unsigned int outer, const Simd *in, Simd *out, bool add)
{
  with_line_length(length, [=](auto fixed)
                   { apply_to_lines<fixed>(matrix, length, inner, outer, in, out, add); });
}

namespace
{
template <unsigned int fixed, bool add>
[[gnu::noinline]] void differentiate_lines(const LineDerivative &matrix, std::size_t inner,
                                           std::size_t outer, const Simd *in, Simd *out)
{
  matrix.apply<fixed>(inner, outer, in,
                      [=](std::size_t i, const Simd &value)
                      { out[i] = add ? out[i] + value : value; });
}
} // namespace

LineDerivative::LineDerivative(unsigned int degree)
    : HalvedMatrix(differentiation_matrix(fuse_nodes(degree))), n(degree + 1)
{
}

void LineDerivative::along(unsigned int dim, unsigned int k, unsigned int nc, const Simd *in,
                           Simd *out, bool add) const
{
  const std::array<unsigned int, 3> powers{1, n, n * n};
  with_line_length(n,
                   [&](auto fixed)
                   {
                     (add ? differentiate_lines<fixed, true>
                          : differentiate_lines<fixed, false>)(*this, nc * powers[k],
                                                               powers[dim - 1 - k], in, out);
                   });
}
} // namespace dealfuse::internal
