#include <dealfuse/operators/schemes/sparse_rows.h>

#include <algorithm>
#include <map>

namespace dealfuse::internal
{
namespace
{
/// The double in a slot, or the row that starts there.
template <typename Number, typename Vector>
auto &from_slot(Vector *vector, std::size_t slot)
{
  using Double = std::conditional_t<std::is_const_v<Vector>, const double, double>;
  using Result = std::conditional_t<std::is_const_v<Vector>, const Number, Number>;
  return *reinterpret_cast<Result *>(reinterpret_cast<Double *>(vector) + slot);
}
} // namespace

template <typename Value>
void SparseRows::Compressed<Value>::add_row(
    std::uint32_t slot, const std::vector<std::pair<std::uint32_t, Value>> &entries, Value zero)
{
  if (entries.empty())
    return;
  const std::uint32_t first = pairs.size();
  for (std::size_t i = 0; i < entries.size(); i += 2)
  {
    const auto second = i + 1 < entries.size() ? entries[i + 1] : std::pair(entries[i].first, zero);
    pairs.push_back({{entries[i].first, second.first}, {entries[i].second, second.second}});
  }
  rows.push_back({slot, first, std::uint32_t(pairs.size())});
}

SparseRows::SparseRows(const std::vector<Entry> &entries) : values(1, Simd(0.))
{
  using Lanes = std::array<double, n_lanes>;
  constexpr std::size_t max_known = 1000;
  std::map<Lanes, std::uint32_t> known;
  std::map<std::uint32_t, Lanes> by_column;
  const auto is_straight = [](const Entry &entry)
  { return entry.row % n_lanes == entry.column % n_lanes; };
  const auto is_worth_it = [](const Lanes &lanes)
  { return 2 * std::count(lanes.begin(), lanes.end(), 0.) <= n_lanes; };

  std::vector<std::pair<std::uint32_t, double>> single_row;
  std::vector<std::pair<std::uint32_t, std::uint32_t>> whole_row;
  for (auto first = entries.begin(), last = first; first != entries.end(); first = last)
  {
    const std::uint32_t row = first->row / n_lanes;
    for (by_column.clear(); last != entries.end() && last->row / n_lanes == row; ++last)
      if (is_straight(*last))
        by_column[last->column / n_lanes][last->row % n_lanes] += last->value;

    for (auto entry = first; entry != last; single_row.clear())
    {
      const std::uint32_t slot = entry->row;
      for (; entry != last && entry->row == slot; ++entry)
        if (!is_straight(*entry) || !is_worth_it(by_column[entry->column / n_lanes]))
          single_row.emplace_back(entry->column, entry->value);
      singles.add_row(slot, single_row, 0.);
    }

    whole_row.clear();
    for (const auto &[column, lanes] : by_column)
      if (is_worth_it(lanes))
      {
        if (known.size() > max_known)
          known.clear();
        const auto [place, is_new] = known.emplace(lanes, values.size() * n_lanes);
        if (is_new)
          values.emplace_back(lanes.data(), std::experimental::element_aligned);
        whole_row.emplace_back(column * n_lanes, place->second);
      }
    wholes.add_row(row * n_lanes, whole_row, 0);
  }
}

template <typename Value>
template <typename Number, typename Lookup>
Number SparseRows::Compressed<Value>::multiply_add(std::size_t &next, std::size_t end,
                                                   double factor, const Simd *x, Simd *y,
                                                   const Lookup &lookup) const
{
  Number written = 0.;
  const Pair *const all = pairs.data();
  const Row *row = rows.data() + next, *const last_row = rows.data() + rows.size();
  for (; row != last_row && row->slot < end * n_lanes; ++row)
  {
    Number a = 0., b = 0.;
    for (const Pair *pair = all + row->first_pair, *last = all + row->last_pair; pair != last;
         ++pair)
    {
      a += lookup(pair->values[0]) * from_slot<Number>(x, pair->columns[0]);
      b += lookup(pair->values[1]) * from_slot<Number>(x, pair->columns[1]);
    }
    written += from_slot<Number>(y, row->slot) += factor * (a + b);
  }
  next = row - rows.data();
  return written;
}

Simd SparseRows::multiply_add(Progress &progress, std::size_t end, double factor, const Simd *x,
                              Simd *y) const
{
  const auto in_table = [table = values.data()](std::uint32_t slot)
  { return from_slot<Simd>(table, slot); };
  const auto itself = [](double value) { return value; };
  const Simd written = wholes.multiply_add<Simd>(progress.whole, end, factor, x, y, in_table);
  return written + singles.multiply_add<double>(progress.single, end, factor, x, y, itself);
}
} // namespace dealfuse::internal
