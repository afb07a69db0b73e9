#include <dealfuse/element/line_basis.h>
#include <dealfuse/element/line_matrices.h>
#include <dealfuse/operators/schemes/frozen_blocks.h>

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

  /// Where a batch's nodes and coefficients are, and those of a batch some way ahead.
  struct Operands
  {
    const Simd *own, *terms;
    std::array<const Simd *, dim> lower;
    /// In u and in the stage's other vector.
    std::array<const Simd *, 2> blocks_ahead;
    std::ptrdiff_t terms_ahead;
  };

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

  /// Adds the derivative of one line, whose a . m_k is `terms[0]` if uniform, or else `terms[j]`.
  template <bool uniform, unsigned int k>
  void differentiate_line(const Operands &in, std::size_t start, const Simd *terms,
                          Simd *__restrict residual) const
  {
    const std::size_t p = degree(), stride = power(p, k);
    Simd line[capacity + 1];
    for (std::size_t j = 0; j <= p; ++j)
    {
      line[j] = j == 0 ? in.lower[k][start + (p - 1) * stride] : in.own[start + (j - 1) * stride];
      if (!uniform)
        line[j] *= terms[j];
    }
    const Simd speed = *terms;
    for (std::size_t i = 0; i < p; ++i)
    {
      Simd &out = residual[start + i * stride];
      Simd sum = matrix[i][0] * line[0];
      if (!uniform && k > 0)
        sum += out;
      for (std::size_t j = 1; j <= p; ++j)
        sum += matrix[i][j] * line[j];
      out = !uniform ? sum : k > 0 ? out + speed * sum : speed * sum;
    }
  }

  /// Adds the derivatives along direction k and those after it, and moves past their terms.
  template <Variation variation, unsigned int k = 0>
  void differentiate(Operands &in, Simd *residual) const
  {
    const std::size_t p = degree(), n = p + 1, n_a = dim > 1 ? p : 1, n_b = dim > 2 ? p : 1;
    const std::size_t per_line =
        variation == Variation::everywhere ? n : variation == Variation::across_lines;
    const std::size_t n_terms = variation == Variation::none          ? 1
                                : variation == Variation::multilinear ? n << (dim - 1)
                                                                      : per_line * n_a * n_b;
    const Simd *const terms = in.terms;
    if (per_line == 0)
      prefetch(terms + in.terms_ahead, n_terms);
    for (std::size_t b = 0; b < n_b; ++b)
    {
      Simd base[capacity + 1], slope[capacity + 1], values[capacity + 1];
      for (std::size_t j = 0; variation == Variation::multilinear && dim > 1 && j < n; ++j)
      {
        base[j] = dim > 2 ? terms[j] + fractions[b] * terms[2 * n + j] : terms[j];
        slope[j] = dim > 2 ? terms[n + j] + fractions[b] * terms[3 * n + j] : terms[n + j];
      }
      for (std::size_t a = 0; a < n_a; ++a)
      {
        const std::size_t line = b * p + a, start = a * (k == 0 ? p : 1) + b * (k == 2 ? p : p * p);
        if constexpr (k < 2)
          prefetch(in.blocks_ahead[k] + line * p, p);
        prefetch(terms + line * per_line + in.terms_ahead, per_line);
        if constexpr (variation == Variation::multilinear && dim > 1)
        {
          for (std::size_t j = 0; j < n; ++j)
            values[j] = base[j] + fractions[a] * slope[j];
          differentiate_line<false, k>(in, start, values, residual);
        }
        else
          differentiate_line<(variation < Variation::multilinear), k>(
              in, start, terms + line * per_line, residual);
      }
    }
    in.terms += n_terms;
    if constexpr (k + 1 < dim)
      differentiate<variation, k + 1>(in, residual);
  }

  [[gnu::flatten, gnu::noinline]] Simd operator()(const std::vector<unsigned int> &list,
                                                  std::size_t first, std::size_t last)
  {
    for (std::size_t i = 0; i < degree(); ++i)
      for (std::size_t j = 0; j <= degree(); ++j)
        matrix[i][j] = blocks.derivative[i * (degree() + 1) + j];
    Simd *const residual = blocks.scratch.data();
    const Simd *const operand = stage.first_operand(u);
    const double factor = -stage.factor;
    const std::size_t distance = 1 + 48 / size();
    Simd checksum = 0.;
    for (std::size_t i = first; i < last; ++i)
    {
      const unsigned int batch = list[i], ahead = list[std::min(i + distance, list.size() - 1)];
      links.prefetch_far_faces(ahead, u, 1);
      const auto [start, variation] = blocks.batches[batch];
      Operands in{block(batch, 0, residual + size()),
                  &blocks.coefficients[start],
                  {},
                  {u + ahead * size(), operand + ahead * size()},
                  std::ptrdiff_t(blocks.batches[ahead].start - start)};
      for (unsigned int k = 0; k < dim; ++k)
        in.lower[k] = block(batch, 1U << k, residual + (k + 2) * size());

      if (variation == Variation::none)
        differentiate<Variation::none>(in, residual);
      else if (variation == Variation::across_lines)
        differentiate<Variation::across_lines>(in, residual);
      else if (variation == Variation::multilinear)
        differentiate<Variation::multilinear>(in, residual);
      else
        differentiate<Variation::everywhere>(in, residual);
      if (faces.has_lifts(batch))
        faces.lift<dim, (fixed > 0 ? fixed + 1 : 0)>(batch, 1, residual);

      const auto write = [&](const auto &rest)
      { checksum += stage.write(batch * size(), size(), rest); };
      if (variation >= Variation::multilinear)
        write(
            [=, inverse_jacobians = in.terms, later = in.terms + in.terms_ahead](std::size_t row)
            {
              prefetch(later + row, 1);
              return factor * inverse_jacobians[row] * residual[row];
            });
      else
        write([=, scale = factor * *in.terms](std::size_t row) { return scale * residual[row]; });
    }
    return checksum;
  }

  const FrozenBlocks &blocks;
  const BatchLinks &links;
  const OpenFaces &faces;
  const Simd *const u;
  const Stage &stage;
  const double *const fractions = blocks.fractions.data();
  Simd matrix[capacity][capacity + 1] = {};
};
} // namespace

Simd FrozenBlocks::sweep(const std::vector<unsigned int> &list, std::size_t first, std::size_t last,
                         const BatchLinks &links, const OpenFaces &faces, const Simd *u,
                         const Stage &stage) const
{
  scratch.resize((links.dim + 2) * links.block_size);
  if (links.dim == 1)
    return BlockSweep<1, 0>{*this, links, faces, u, stage}(list, first, last);
  Simd checksum = 0.;
  with_line_length(links.degree + 1,
                   [&](auto n)
                   {
                     constexpr unsigned int p = n > 0 ? n - 1 : 0;
                     checksum =
                         links.dim == 2
                             ? BlockSweep<2, p>{*this, links, faces, u, stage}(list, first, last)
                             : BlockSweep<3, p>{*this, links, faces, u, stage}(list, first, last);
                   });
  return checksum;
}
} // namespace dealfuse::internal
