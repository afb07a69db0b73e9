#pragma once

#include <dealfuse/base/config.h>

#include <array>
#include <cstddef>

// GCC 12 warns of the undefined values that its own AVX-512 intrinsics start from (its bug 105593).
#pragma GCC diagnostic push
#if __GNUC__ == 12
#pragma GCC diagnostic ignored "-Wuninitialized"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <experimental/simd>
#pragma GCC diagnostic pop

namespace dealfuse
{
/// As many doubles as the processor handles at once. It stands in for deal.II's VectorizedArray,
/// which has one lane in Debian's build.
using Simd = std::experimental::native_simd<double>;

/// The result of comparing two Simd values.
using SimdMask = Simd::mask_type;

static_assert(Simd::size() == DEALFUSE_LANES,
              "dealfuse was compiled for another vector width than this file. Link to the CMake "
              "target dealfuse::dealfuse, and add no -march flag of your own.");

/// A vector in space.
template <int dim, typename Number = Simd>
using Direction = std::array<Number, static_cast<std::size_t>(dim)>;

/// The scalar product.
template <typename A, typename B, std::size_t n>
inline auto dot(const std::array<A, n> &a, const std::array<B, n> &b)
{
  auto sum = a[0] * b[0];
  for (std::size_t i = 1; i < n; ++i)
    sum += a[i] * b[i];
  return sum;
}

/// `condition ? a : b`, lane by lane.
inline Simd choose(const SimdMask &condition, const Simd &a, Simd b)
{
  where(condition, b) = a;
  return b;
}

/// The same for one lane, so that a formula can be written once for both number types.
inline double choose(bool condition, double a, double b)
{
  return condition ? a : b;
}

namespace internal
{
constexpr unsigned int n_lanes = DEALFUSE_LANES;

/// Single precision, for preconditioners. It has a multiple of n_lanes lanes.
using FloatSimd = std::experimental::native_simd<float>;
constexpr unsigned int n_float_lanes = FloatSimd::size();

inline double &lane(Simd &value, unsigned int l)
{
  return reinterpret_cast<double *>(&value)[l];
}

inline double lane(const Simd &value, unsigned int l)
{
  return reinterpret_cast<const double *>(&value)[l];
}

/// These two are single instructions; the standard library's max and min do not inline under GCC.
template <typename Number>
inline Number larger(const Number &a, const Number &b)
{
  return choose(a > b, a, b);
}

template <typename Number>
inline Number smaller(const Number &a, const Number &b)
{
  return choose(a < b, a, b);
}

template <typename Number, std::size_t n>
inline std::array<Number, n> scaled(std::array<Number, n> vector, const Number &factor)
{
  for (Number &entry : vector)
    entry *= factor;
  return vector;
}

template <typename Number, std::size_t n>
inline Number length(const std::array<Number, n> &vector)
{
  using std::sqrt;
  return sqrt(dot(vector, vector));
}

template <typename Number, std::size_t n>
inline std::array<Number, n> unit(const std::array<Number, n> &vector)
{
  return scaled(vector, 1. / length(vector));
}
} // namespace internal
} // namespace dealfuse
