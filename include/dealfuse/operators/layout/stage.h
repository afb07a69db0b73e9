#pragma once

#include <dealfuse/operators/native_vector.h>

#include <initializer_list>

namespace dealfuse::internal
{
/**
 * What a kernel does with the right-hand side f while it has it in cache:
 *
 *     result = base + sum of weight * (term - base) + factor * f.
 *
 * Differences keep the totals to round-off whatever the weights. The result may be the base or a
 * term, but not the vector that f is evaluated on.
 */
class Stage
{
public:
  struct Term
  {
    double weight;
    const NativeVector &vector;
  };

  /// result = factor * f.
  Stage(NativeVector &result, double factor) : result(result), factor(factor) {}

  /// With at most three terms.
  Stage(NativeVector &result, double factor, const NativeVector &base,
        std::initializer_list<Term> others = {})
      : result(result), factor(factor), base(base.data())
  {
    for (const Term &term : others)
    {
      weights[n_terms] = term.weight;
      terms[n_terms++] = term.vector.data();
    }
  }

  /// Sets `count` entries from `first` on, with rest(i) in place of factor * f. Returns their sum.
  template <typename Rest>
  Simd write(std::size_t first, std::size_t count, const Rest &rest) const
  {
    if (!base)
      return write<-1>(first, count, rest);
    if (n_terms == 0)
      return write<0>(first, count, rest);
    if (n_terms == 1)
      return write<1>(first, count, rest);
    return n_terms == 2 ? write<2>(first, count, rest) : write<3>(first, count, rest);
  }

  /// The same without f, which is added later.
  void start(std::size_t first, std::size_t count) const
  {
    write(first, count, [](std::size_t) { return Simd(0.); });
  }

  /// False if the result is a multiple of f, and not a solution.
  bool has_base() const { return base != nullptr; }

  /// The vector, other than `source`, that write() is first to wait for.
  const Simd *first_operand(const Simd *source) const
  {
    return base && base != source ? base : n_terms > 0 ? terms[0] : result.data();
  }

  NativeVector &result;
  const double factor;

private:
  template <int n, typename Rest>
  Simd write(std::size_t first, std::size_t count, const Rest &rest) const
  {
    // Stores of vector type may alias anything, so the loop works on copies.
    Simd *out = result.data() + first, sum = 0.;
    const Simd *start = base;
    const auto w = weights;
    const auto v = terms;
    for (std::size_t i = 0; i < count; ++i)
    {
      Simd value = rest(i);
      for (int t = 0; t < n; ++t)
        value += w[t] * (v[t][first + i] - start[first + i]);
      if constexpr (n >= 0)
        value += start[first + i];
      out[i] = value;
      sum += value;
    }
    return sum;
  }

  const Simd *base = nullptr;
  unsigned int n_terms = 0;
  std::array<double, 3> weights{};
  std::array<const Simd *, 3> terms{};
};

/// The right-hand side of u_t = f(t, u).
class RightHandSide
{
public:
  virtual ~RightHandSide() = default;

  /// Collective.
  virtual void apply(double time, const NativeVector &u, const Stage &stage) = 0;
};
} // namespace dealfuse::internal
