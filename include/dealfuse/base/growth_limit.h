#pragma once

#include <mpi.h>

#include <algorithm>
#include <vector>

namespace dealfuse::internal
{
/// How large each component of a solution can be, going by its data. Far more means a blow-up.
struct GrowthLimit
{
  /// The largest magnitudes that given data have had on this rank, for each component.
  struct Data
  {
    /// On the boundary, and in the source.
    std::vector<double> values, rates;
  };

  /// Moves on to a later time. Collective.
  void admit(double new_time, Data data, MPI_Comm communicator)
  {
    for (std::vector<double> *part : {&data.values, &data.rates})
      MPI_Allreduce(MPI_IN_PLACE, part->data(), part->size(), MPI_DOUBLE, MPI_MAX, communicator);
    for (std::size_t c = 0; c < allowed.size(); ++c)
      allowed[c] = std::max(allowed[c], data.values[c]) + (new_time - time) * data.rates[c];
    time = new_time;
  }

  /// The first component that is more than `margin` times too large, or the number of components.
  std::size_t first_excess(const std::vector<double> &magnitudes, double margin) const
  {
    std::size_t c = 0;
    while (c < allowed.size() && magnitudes[c] <= margin * allowed[c])
      ++c;
    return c;
  }

  double time = 0;
  /// Empty until a run has started.
  std::vector<double> allowed;
};
} // namespace dealfuse::internal
