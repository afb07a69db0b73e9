#include <dealfuse/element/line_basis.h>
#include <dealfuse/element/line_matrices.h>
#include <dealfuse/operators/frozen_blocks.h>

namespace dealfuse::internal
{
namespace
{
/// The sweep for the degree `fixed`, or for any if that is 0.
template <int dim, unsigned int fixed>
struct BlockSweep
{
  using Variation = FrozenBlocks::Variation;
  static constexpr unsigned int capacity = fixed > 0 ? fixed : max_degree;

  std::size_t degree() const { return fixed > 0 ? fixed : links.degree; }
  std::size_t size() const { return power(degree(), dim); }

  /// The block that a part of the batch's nodes is in, or else a copy of them laid out like one.
  const Simd *block(unsigned int batch, unsigned int part, Simd *copy) const
  {
    const std::uint32_t link = links.link(batch, part);
    if (!(link & BatchLinks::listed))
      return u + link;
    const LaneSlots *slots = &links.lists[link - BatchLinks::listed];
    for (const BatchLinks::Entry entry : links.parts[part])
      (slots++)->read(u, 1, copy + entry.row);
    return copy;
  }

  /// Adds the derivatives along direction k and those after it. Returns the end of their `terms`.
  template <bool everywhere, unsigned int k = 0>
  const Simd *differentiate(const Simd *own, const std::array<const Simd *, dim> &lower,
                            const Simd *terms, std::size_t step, Simd *__restrict residual)
  {
    const std::size_t p = degree(), stride = power(p, k);
    const double *const matrix = blocks.derivative.data();
    for (std::size_t outer = 0; outer < size(); outer += p * stride)
      for (std::size_t start = outer; start < outer + stride; ++start, terms += step)
      {
        for (Prefetcher &prefetch : prefetchers)
          prefetch();
        Simd line[capacity + 1];
        for (std::size_t j = 0; j <= p; ++j)
        {
          line[j] = j == 0 ? lower[k][start + (p - 1) * stride] : own[start + (j - 1) * stride];
          if (everywhere)
            line[j] *= terms[j];
        }
        for (std::size_t i = 0; i < p; ++i)
        {
          Simd sum = matrix[i * (p + 1)] * line[0];
          for (std::size_t j = 1; j <= p; ++j)
            sum += matrix[i * (p + 1) + j] * line[j];
          if (!everywhere)
            sum *= terms[0];
          residual[start + i * stride] = k == 0 ? sum : residual[start + i * stride] + sum;
        }
      }
    terms += step == 0;
    if constexpr (k + 1 < dim)
      return differentiate<everywhere, k + 1>(own, lower, terms, step, residual);
    return terms;
  }

  [[gnu::flatten, gnu::noinline]] Simd operator()(const std::vector<unsigned int> &list)
  {
    Simd *const residual = blocks.scratch.data();
    const Simd *const operand = stage.first_operand(u);
    const double factor = -stage.factor;
    const unsigned int n_lines = dim * size() / degree();
    const std::size_t distance = 1 + 64 / size();
    Simd checksum = 0.;
    for (std::size_t i = 0; i < list.size(); ++i)
    {
      const unsigned int batch = list[i], ahead = list[std::min(i + distance, list.size() - 1)];
      const std::size_t first_term = blocks.batches[ahead].start;
      prefetchers = {Prefetcher(u + ahead * size(), size(), n_lines),
                     Prefetcher(operand + ahead * size(), size(), n_lines),
                     Prefetcher(&blocks.coefficients[first_term],
                                blocks.batches[ahead + 1].start - first_term, n_lines)};

      const Simd *own = block(batch, 0, residual + size());
      std::array<const Simd *, dim> lower;
      for (unsigned int k = 0; k < dim; ++k)
        lower[k] = block(batch, 1U << k, residual + (k + 2) * size());

      const auto [start, variation] = blocks.batches[batch];
      const Simd *terms = &blocks.coefficients[start];
      const std::size_t step = variation == Variation::everywhere;
      const Simd *inverse_jacobians =
          step ? differentiate<true>(own, lower, terms, degree() + 1, residual)
               : differentiate<false>(own, lower, terms, variation != Variation::none, residual);
      if (faces.has_lifts(batch))
        faces.lift(batch, 1, residual);
      checksum += stage.write(batch * size(), size(),
                              [=](std::size_t row)
                              { return factor * inverse_jacobians[row * step] * residual[row]; });
    }
    return checksum;
  }

  const FrozenBlocks &blocks;
  const BatchLinks &links;
  const OpenFaces &faces;
  const Simd *const u;
  const Stage &stage;
  std::array<Prefetcher, 3> prefetchers = {};
};
} // namespace

Simd FrozenBlocks::sweep(const std::vector<unsigned int> &list, const BatchLinks &links,
                         const OpenFaces &faces, const Simd *u, const Stage &stage) const
{
  scratch.resize((links.dim + 2) * links.block_size);
  if (links.dim == 1)
    return BlockSweep<1, 0>{*this, links, faces, u, stage}(list);
  Simd checksum = 0.;
  with_line_length(links.degree + 1,
                   [&](auto n)
                   {
                     constexpr unsigned int p = n > 0 ? n - 1 : 0;
                     checksum = links.dim == 2
                                    ? BlockSweep<2, p>{*this, links, faces, u, stage}(list)
                                    : BlockSweep<3, p>{*this, links, faces, u, stage}(list);
                   });
  return checksum;
}
} // namespace dealfuse::internal
