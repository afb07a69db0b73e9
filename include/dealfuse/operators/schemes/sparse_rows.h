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

  bool empty() const { return wholes.rows.empty() && singles.rows.empty(); }

  std::size_t bytes() const
  {
    return wholes.bytes() + singles.bytes() + values.size() * sizeof(Simd);
  }

private:
  /// Compressed rows between slots. Entries come in pairs, which halves the cost of the loop.
  template <typename Value>
  struct Compressed
  {
    struct Row
    {
      std::uint32_t slot, first_pair, last_pair;
    };

    struct Pair
    {
      std::array<std::uint32_t, 2> columns;
      std::array<Value, 2> values;
    };

    /// `zero` fills up an odd row.
    void add_row(std::uint32_t slot, const std::vector<std::pair<std::uint32_t, Value>> &entries,
                 Value zero);

    template <typename Number, typename Lookup>
    Number multiply_add(std::size_t &next, std::size_t end, double factor, const Simd *x, Simd *y,
                        const Lookup &lookup) const;

    std::size_t bytes() const { return rows.size() * sizeof(Row) + pairs.size() * sizeof(Pair); }

    std::vector<Row> rows;
    std::vector<Pair> pairs;
  };

  /// Between rows of the vectors. Each value is a slot in `values`, which regular meshes share.
  Compressed<std::uint32_t> wholes;
  SimdVector values;
  Compressed<double> singles;
};
} // namespace dealfuse::internal
