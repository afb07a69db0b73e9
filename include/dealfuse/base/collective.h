#pragma once

#include <mpi.h>

#include <functional>
#include <string>

namespace dealfuse::internal
{
/**
 * Runs `work` on every rank. If it throws InputError or RunFailure on any of them, all throw that
 * of the lowest such rank. The work must not communicate after a point where only some may throw.
 */
void collectively(MPI_Comm communicator, const std::function<void()> &work);

/// The same for work that rank 0 does alone, such as writing a table.
void on_first_rank(MPI_Comm communicator, const std::function<void()> &work);

/// Throws InputError on all ranks if any has a complaint.
void refuse_if_any(MPI_Comm communicator, const std::string &complaint);

/// Prints to standard error on rank 0, unless the warning is empty.
void warn(MPI_Comm communicator, const std::string &warning);
} // namespace dealfuse::internal
