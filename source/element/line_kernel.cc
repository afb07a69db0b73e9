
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
[[gnu::noinline]] void differentiate_halves(const double *halves, std::size_t length,
                                            std::size_t inner, std::size_t outer, const Simd *in,
                                            Simd *out)
{
  constexpr unsigned int capacity = fixed > 0 ? fixed : max_degree + 1;
  const std::size_t n = fixed > 0 ? fixed : length, n_odd = n / 2, n_even = n - n_odd;
  Simd matrix[(capacity + 1) / 2][capacity];
  for (std::size_t i = 0; i < n_even; ++i)
    for (std::size_t j = 0; j < n; ++j)
      matrix[i][j] = halves[i * n + j];

  for (std::size_t o = 0; o < outer; ++o, in += (n - 1) * inner, out += (n - 1) * inner)
    for (const Simd *const end = in + inner; in != end; ++in, ++out)
    {
      Simd even[(capacity + 1) / 2], odd[capacity / 2];
      even[n_even - 1] = in[(n_even - 1) * inner];
      for (std::size_t j = 0; j < n_odd; ++j)
      {
        even[j] = in[j * inner] + in[(n - 1 - j) * inner];
        odd[j] = in[j * inner] - in[(n - 1 - j) * inner];
      }
      for (std::size_t i = 0; i < n_even; ++i)
      {
        Simd &near = out[i * inner], &far = out[(n - 1 - i) * inner];
        Simd a = matrix[i][0] * even[0], b = matrix[i][n_even] * odd[0];
        for (std::size_t j = 1; j < n_even; ++j)
          a += matrix[i][j] * even[j];
        for (std::size_t j = 1; j < n_odd; ++j)
          b += matrix[i][n_even + j] * odd[j];
        if (i == n_odd)
          near = add ? near + b : b;
        else
        {
          near = add ? near + (b + a) : b + a;
          far = add ? far + (b - a) : b - a;
        }
      }
    }
}
} // namespace

LineDerivative::LineDerivative(unsigned int degree) : n(degree + 1)
{
  const std::vector<double> matrix = differentiation_matrix(fuse_nodes(degree));
  for (unsigned int i = 0; 2 * i < n; ++i)
  {
    const double *row = &matrix[i * n];
    for (unsigned int j = 0; 2 * j < n; ++j)
      halves.push_back((row[j] + row[degree - j]) / 2);
    for (unsigned int j = 0; 2 * j < degree; ++j)
      halves.push_back((row[j] - row[degree - j]) / 2);
  }
}

void LineDerivative::apply(unsigned int dim, unsigned int k, unsigned int nc, const Simd *in,
                           Simd *out, bool add) const
{
  const std::array<unsigned int, 3> powers{1, n, n * n};
  with_line_length(n,
                   [&](auto fixed)
                   {
                     (add ? differentiate_halves<fixed, true>
                          : differentiate_halves<fixed, false>)(halves.data(), n, nc * powers[k],
                                                                powers[dim - 1 - k], in, out);
                   });
}
} // namespace dealfuse::internal
