#pragma once

#include <dealfuse/base/simd.h>

#include <cstdint>
#include <sys/mman.h>
#include <vector>

namespace dealfuse::internal
{
/// Asks for huge pages, without which a sweep over a long vector misses the TLB every 4 KB.
template <typename T>
struct HugePageAllocator : std::allocator<T>
{
  template <typename U>
  struct rebind
  {
    using other = HugePageAllocator<U>;
  };

  T *allocate(std::size_t count)
  {
    T *memory = std::allocator<T>::allocate(count);
#ifdef MADV_HUGEPAGE
    constexpr std::size_t page = 4096, threshold = 4 << 20;
    const std::size_t gap = page - reinterpret_cast<std::uintptr_t>(memory) % page;
    if (count * sizeof(T) > threshold)
      madvise(reinterpret_cast<char *>(memory) + gap, count * sizeof(T) - gap, MADV_HUGEPAGE);
#endif
    return memory;
  }
};

using SimdVector = std::vector<Simd, HugePageAllocator<Simd>>;

/// Entry by entry: GCC copies a whole array in pieces of 16 bytes, which stalls the loads after it.
template <std::size_t n>
inline std::array<Simd, n> load(const Simd *values)
{
  std::array<Simd, n> result;
#pragma GCC unroll 16
  for (std::size_t i = 0; i < n; ++i)
    result[i] = values[i];
  return result;
}

template <std::size_t n>
inline void store(const std::array<Simd, n> &array, Simd *values)
{
#pragma GCC unroll 16
  for (std::size_t i = 0; i < n; ++i)
    values[i] = array[i];
}

/// Calls `function` with the usual numbers of components as compile-time constants.
template <typename Function>
void with_components(unsigned int nc, const Function &function)
{
  if (nc == 1)
    function(std::integral_constant<unsigned int, 1>());
  else if (nc == 2)
    function(std::integral_constant<unsigned int, 2>());
  else if (nc == 3)
    function(std::integral_constant<unsigned int, 3>());
  else if (nc == 4)
    function(std::integral_constant<unsigned int, 4>());
  else if (nc == 5)
    function(std::integral_constant<unsigned int, 5>());
  else
    function(nc);
}

/// Copies a node's components, which a plain loop would leave to a call of memmove.
inline void copy_components(std::size_t nc, const Simd *from, Simd *to)
{
#pragma GCC unroll 8
  for (std::size_t c = 0; c < nc; ++c)
    to[c] = from[c];
}

/**
 * Vectors hold rows of n_lanes nodes, and each row holds one Simd for each of `nc` components. A
 * node's slot is row * n_lanes + lane. This is the place of its first component among the doubles.
 */
inline std::size_t slot_address(std::size_t slot, unsigned int nc)
{
  return slot / n_lanes * n_lanes * nc + slot % n_lanes;
}

inline double &at_slot(Simd *vector, std::size_t slot, unsigned int nc = 1, unsigned int c = 0)
{
  return reinterpret_cast<double *>(vector + c)[slot_address(slot, nc)];
}

inline double at_slot(const Simd *vector, std::size_t slot, unsigned int nc = 1, unsigned int c = 0)
{
  return reinterpret_cast<const double *>(vector + c)[slot_address(slot, nc)];
}

/// One slot for each lane. Where they make up a row, reading and writing take whole vectors.
class LaneSlots
{
public:
  using Slots = std::array<std::uint32_t, n_lanes>;

  explicit LaneSlots(const Slots &lane_slots) : slots(lane_slots)
  {
    for (unsigned int l = 0; l < n_lanes; ++l)
      if (slots[l] != slots[0] / n_lanes * n_lanes + l)
        return;
    slots[0] |= whole_row;
  }

  std::uint32_t operator[](unsigned int l) const { return slots[l] & ~whole_row; }
  bool is_row() const { return slots[0] & whole_row; }
  std::size_t row() const { return (*this)[0] / n_lanes; }

  void read(const Simd *vector, unsigned int nc, Simd *values) const
  {
    for (unsigned int c = 0; c < nc; ++c)
      values[c] = is_row() ? vector[row() * nc + c]
                           : Simd([&](auto l) { return at_slot(vector, slots[l], nc, c); });
  }

  void write(const Simd *values, unsigned int nc, Simd *vector) const
  {
    for (unsigned int c = 0; is_row() && c < nc; ++c)
      vector[row() * nc + c] = values[c];
    for (unsigned int l = 0; !is_row() && l < n_lanes; ++l)
      for (unsigned int c = 0; c < nc; ++c)
        at_slot(vector, slots[l], nc, c) = lane(values[c], l);
  }

  /// Adds the first `n_filled` lanes.
  void add(const Simd *values, unsigned int nc, Simd *vector, unsigned int n_filled) const
  {
    for (unsigned int c = 0; is_row() && c < nc; ++c)
      vector[row() * nc + c] += values[c];
    for (unsigned int l = 0; !is_row() && l < n_filled; ++l)
      for (unsigned int c = 0; c < nc; ++c)
        at_slot(vector, slots[l], nc, c) += lane(values[c], l);
  }

private:
  static constexpr std::uint32_t whole_row = 1U << 31;
  Slots slots;
};

/// The slots that `slot_of(lane)` gives.
template <typename Function>
LaneSlots lane_slots(const Function &slot_of)
{
  LaneSlots::Slots slots;
  for (unsigned int l = 0; l < n_lanes; ++l)
    slots[l] = slot_of(l);
  return LaneSlots(slots);
}

/// The largest magnitude among many values, and whether all of them are finite.
class Magnitude
{
public:
  void add(std::size_t count, const Simd *values, std::size_t stride = 1)
  {
    Simd bound = 0., sum = 0.;
    for (std::size_t i = 0; i < count; ++i)
    {
      bound = larger(abs(values[i * stride]), bound);
      sum += values[i * stride] - values[i * stride]; // NOLINT(misc-redundant-expression)
    }
    bounds = larger(bound, bounds);
    zeros += sum;
  }

  double largest() const { return hmax(bounds); }
  bool is_finite() const { return all_of(zeros == 0); }

private:
  Simd bounds = 0., zeros = 0.;
};

/// With the values that __builtin_prefetch has for them.
enum class Cache
{
  second = 2,
  first = 3
};

template <Cache cache = Cache::second>
void prefetch(const Simd *first, std::size_t count)
{
  for (std::size_t i = 0; i < count; i += sizeof(Simd) < 64 ? 64 / sizeof(Simd) : 1)
    __builtin_prefetch(first + i, 0, int(cache));
}

/// Fetches two ranges of memory into the cache, a little with each call, while other work goes on.
class Prefetcher
{
public:
  Prefetcher(const Simd *first, const Simd *second, std::size_t count, unsigned int n_calls)
      : ranges{reinterpret_cast<const char *>(first), reinterpret_cast<const char *>(second)},
        step(count * sizeof(Simd) / n_calls)
  {
  }

  void operator()()
  {
    for (wanted += step; done < wanted; done += line_size)
      for (const char *range : ranges)
        __builtin_prefetch(range + done, 0, 2);
  }

private:
  static constexpr std::size_t line_size = 64;
  std::array<const char *, 2> ranges;
  std::size_t step, wanted = 0, done = 0;
};
} // namespace dealfuse::internal
