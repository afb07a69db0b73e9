#pragma once

#include <dealfuse/base/simd_vector.h>

#include <string_view>
#include <unordered_map>
#include <vector>

namespace dealfuse::internal
{
/// An array of values for each batch of cells. Equal arrays share one copy, which stays in cache.
class BatchTable
{
public:
  BatchTable() = default;

  /// `fill(batch, values)` sets a batch's `size` values.
  template <typename Fill>
  BatchTable(unsigned int n_batches, std::size_t size, const Fill &fill)
  {
    const auto bytes_of = [=](const Simd *first)
    { return std::string_view(reinterpret_cast<const char *>(first), size * sizeof(Simd)); };
    std::vector<Simd> pattern(size);
    std::unordered_map<std::size_t, std::size_t> by_hash;
    for (unsigned int batch = 0; batch < n_batches; ++batch)
    {
      fill(batch, pattern.data());
      const auto [known, is_new] =
          by_hash.emplace(std::hash<std::string_view>()(bytes_of(pattern.data())), values.size());
      if (is_new || bytes_of(&values[known->second]) != bytes_of(pattern.data()))
      {
        known->second = values.size();
        values.insert(values.end(), pattern.begin(), pattern.end());
      }
      starts.push_back(known->second);
    }
  }

  const Simd *operator[](unsigned int batch) const { return &values[starts[batch]]; }

  std::size_t bytes() const { return values.size() * sizeof(Simd); }

private:
  std::vector<std::size_t> starts;
  SimdVector values;
};
} // namespace dealfuse::internal
