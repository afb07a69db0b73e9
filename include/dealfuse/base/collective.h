#pragma once

#include <mpi.h>

#include <functional>

namespace dealfuse::internal
{
/**
 * Runs `work` on every rank. If it throws InputError or RunFailure on any of them, all throw that
 * of the lowest such rank. The work must not communicate after a point where only some may throw.
 */
void collectively(MPI_Comm communicator, const std::function<void()> &work);

/// The same for work that rank 0 does alone, such as writing a table.
void on_first_rank(MPI_Comm communicator, const std::function<void()> &work);
} // namespace dealfuse::internal
