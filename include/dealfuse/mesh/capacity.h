#pragma once

#include <mpi.h>

#include <cstdint>

namespace dealfuse::internal
{
/// What fits in memory. The estimates are low, so that nothing that could run is refused.
struct Capacity
{
  /// Collective, and the same on every rank.
  Capacity(unsigned int dim, unsigned int degree, MPI_Comm communicator);

  /// The memory of the rank that has least.
  std::uint64_t bytes_per_rank;
  /// The most unrefined cells: every rank holds all of them.
  std::uint64_t coarse_cells;
  /// The most active cells of all ranks together.
  std::uint64_t cells;
};
} // namespace dealfuse::internal
