#pragma once

#include <dealfuse/base/simd_vector.h>

namespace dealfuse::internal
{
/**
 * A few sparse rows between two vectors of one component, to be applied from the first row on, a
 * stretch at a time. Entries that several lanes have in the same place are applied together.
 */
class SparseRows
{
public:
  /// Between slots.
  struct Entry
  {
    std::uint32_t row, column;
    double value;
  };

  SparseRows() = default;

  /// The entries are sorted by row.
  explicit SparseRows(const std::vector<Entry> &entries);

  /// How far a product has got.
  struct Progress
  {
    std::size_t whole = 0, single = 0;
  };

  /// y += factor A x, in the vector's rows before `end`. Returns the sum of all that it wrote.
  Simd multiply_add(Progress &progress, std::size_t end, double factor, const Simd *x,
                    Simd *y) const;

  bool empty() const { return wholes.empty() && singles.empty(); }

  std::size_t bytes() const
  {
    return wholes.size() * sizeof(WholeEntry) + values.size() * sizeof(Simd) +
           singles.size() * sizeof(Entry);
  }

private:
  /// Between rows of the vectors. On regular meshes many have the same place in `values`.
  struct WholeEntry
  {
    std::uint32_t row, column, value;
  };

  std::vector<WholeEntry> wholes;
  SimdVector values;
  std::vector<Entry> singles;
};
} // namespace dealfuse::internal
