#include <dealfuse/element/line_basis.h>
#include <dealfuse/element/line_kernel.h>
#include <dealfuse/element/line_matrices.h>

namespace dealfuse::internal
{
void apply_to_lines(const double *matrix, unsigned int length, unsigned int inner,
                    unsigned int outer, const Simd *in, Simd *out, bool add)
{
  const auto run = [=](auto fixed)
  {
    const std::size_t n = fixed > 0 ? fixed : length;
    for (std::size_t o = 0; o < outer; ++o)
      for (std::size_t start = o * n * inner; start < (o * n + 1) * inner; ++start)
      {
        Simd line[fixed > 0 ? fixed : max_degree + 1];
        for (std::size_t j = 0; j < n; ++j)
          line[j] = in[start + j * inner];
        for (std::size_t i = 0; i < n; ++i)
        {
          Simd sum = add ? out[start + i * inner] : Simd(0.);
          for (std::size_t j = 0; j < n; ++j)
            sum += matrix[i * n + j] * line[j];
          out[start + i * inner] = sum;
        }
      }
  };
  with_line_length(length, run);
}
} // namespace dealfuse::internal
