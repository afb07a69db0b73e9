#pragma once

#include <dealfuse/element/line_basis.h>
#include <dealfuse/element/line_matrices.h>
#include <dealfuse/operators/physics.h>

namespace dealfuse::internal
{
/// line_divergence() for lines of `fixed` nodes, or of any length if that is 0.
template <unsigned int fixed, unsigned int nc, int dim, typename Flux>
[[gnu::flatten, gnu::noinline]] void divergence_by_lines(const BatchWork<dim> &work,
                                                         const Flux flux)
{
  const std::size_t n = fixed > 0 ? fixed : work.indexing.n;
  const MetricView<dim> metric = work.metric;
  const double *const derivative = work.derivative;
  Simd *const residual = work.residual;
  auto prefetchers = work.prefetchers;

#pragma GCC unroll 1
  for (std::size_t k = 0, stride = 1; k < dim; ++k, stride *= n)
    for (const std::size_t start : work.indexing.face_nodes[2 * k])
    {
      prefetchers[0]();
      prefetchers[1]();
      std::array<Simd, nc> line[fixed > 0 ? fixed : max_degree + 1];
      for (std::size_t j = 0, node = start; j < n; ++j, node += stride)
        line[j] = flux(node, metric[node].m[k]);

      for (std::size_t i = 0; i < n; ++i)
      {
        Simd *const out = residual + (start + i * stride) * nc;
        std::array<Simd, nc> sum;
        for (unsigned int c = 0; c < nc; ++c)
          sum[c] = k == 0 ? Simd(0.) : out[c];
        for (std::size_t j = 0; j < n; ++j)
          for (unsigned int c = 0; c < nc; ++c)
            sum[c] += derivative[i * n + j] * line[j][c];
        for (unsigned int c = 0; c < nc; ++c)
          out[c] = sum[c];
      }
    }
}

/// The heart of the general kernel: differentiates `flux(node, m_k)` along each line of nodes.
template <unsigned int nc, int dim, typename Flux>
void line_divergence(const BatchWork<dim> &work, const Flux &flux)
{
  // Small 1D problems do not repay the time that it takes to compile the unrolled versions.
  if constexpr (dim == 1)
    divergence_by_lines<0, nc>(work, flux);
  else
    with_line_length(work.indexing.n,
                     [&](auto n) { divergence_by_lines<decltype(n)::value, nc>(work, flux); });
}
} // namespace dealfuse::internal
