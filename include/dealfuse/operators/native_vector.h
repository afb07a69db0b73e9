#pragma once

#include <dealfuse/base/errors.h>
#include <dealfuse/base/simd_vector.h>

#include <algorithm>
#include <cassert>

namespace dealfuse
{
namespace internal
{
/// The rows of this rank's nodes, then those of its ghosts. See slot_address().
struct Rows
{
  /// Ghosts are scratch space: an operator refreshes those of the vector that it reads.
  Simd *data() const { return values.data(); }
  std::size_t owned_size() const { return n_owned_rows * n_components; }
  void zero_ghosts() const { std::fill(values.begin() + owned_size(), values.end(), Simd(0.)); }

  mutable SimdVector values;
  std::size_t n_owned_rows = 0;
  unsigned int n_components = 0;
  /// NodeLayout::identity.
  std::uint64_t layout = 0;
  /// The time that a step has brought it to.
  double time = 0;
  /// Which inspection has seen these very values, or 0. Whatever changes them resets it.
  mutable std::uint64_t inspection = 0;
};
} // namespace internal

/**
 * Nodal values in the order that suits an operator's kernel, for time stepping.
 *
 * The operator sizes it, and converts it to and from a vector in a DoFHandler's numbering.
 */
class NativeVector : public internal::Rows
{
public:
  /// Adds a multiple of another vector of the same operator. Throws InputError for any other.
  void add(double factor, const NativeVector &other)
  {
    if (other.layout != layout || other.n_components != n_components)
      throw InputError("The two NativeVectors do not belong to the same operator.");
    assert(other.values.size() == values.size());
    inspection = 0;
    for (std::size_t i = 0; i < owned_size(); ++i)
      values[i] += factor * other.values[i];
  }

  /// Exchanges the contents, at no cost.
  void swap(NativeVector &other) noexcept { std::swap(*this, other); }
};
} // namespace dealfuse
