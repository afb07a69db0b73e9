#include <dealfuse/operators/sparse_rows.h>

#include <algorithm>
#include <map>

namespace dealfuse::internal
{
SparseRows::SparseRows(const std::vector<Entry> &entries)
{
  using Lanes = std::array<double, n_lanes>;
  constexpr std::size_t max_known = 1000;
  std::map<Lanes, std::uint32_t> known;
  std::map<std::uint32_t, Lanes> by_column;
  const auto is_straight = [](const Entry &entry)
  { return entry.row % n_lanes == entry.column % n_lanes; };
  const auto is_worth_it = [](const Lanes &lanes)
  { return 2 * std::count(lanes.begin(), lanes.end(), 0.) <= n_lanes; };

  for (auto first = entries.begin(), last = first; first != entries.end(); first = last)
  {
    const std::uint32_t row = first->row / n_lanes;
    for (by_column.clear(); last != entries.end() && last->row / n_lanes == row; ++last)
      if (is_straight(*last))
        by_column[last->column / n_lanes][last->row % n_lanes] += last->value;
    std::copy_if(first, last, std::back_inserter(singles),
                 [&](const Entry &entry) {
                   return !is_straight(entry) || !is_worth_it(by_column[entry.column / n_lanes]);
                 });

    for (const auto &[column, lanes] : by_column)
      if (is_worth_it(lanes))
      {
        if (known.size() > max_known)
          known.clear();
        const auto [place, is_new] = known.emplace(lanes, values.size());
        if (is_new)
          values.emplace_back(lanes.data(), std::experimental::element_aligned);
        wholes.push_back({row, column, place->second});
      }
  }
}

Simd SparseRows::multiply_add(Progress &progress, std::size_t end, double factor, const Simd *x,
                              Simd *y) const
{
  Simd written = 0.;
  const WholeEntry *whole = wholes.data() + progress.whole, *const last_whole =
                                                                wholes.data() + wholes.size();
  while (whole != last_whole && whole->row < end)
  {
    Simd sum = 0.;
    const std::uint32_t row = whole->row;
    for (; whole != last_whole && whole->row == row; ++whole)
      sum += values[whole->value] * x[whole->column];
    written += y[row] += factor * sum;
  }

  const Entry *single = singles.data() + progress.single, *const last_single =
                                                              singles.data() + singles.size();
  while (single != last_single && single->row < end * n_lanes)
  {
    double sum = 0;
    const std::uint32_t row = single->row;
    for (; single != last_single && single->row == row; ++single)
      sum += single->value * at_slot(x, single->column);
    written += at_slot(y, row) += factor * sum;
  }
  progress = {std::size_t(whole - wholes.data()), std::size_t(single - singles.data())};
  return written;
}
} // namespace dealfuse::internal
