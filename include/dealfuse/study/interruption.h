#pragma once

#include <mpi.h>

namespace dealfuse::internal
{
/**
 * Catches SIGTERM and SIGINT while it lives, and ends the process with status 1. After defer(),
 * only a signal that comes a second or more after the first does that.
 */
class Interruption
{
public:
  explicit Interruption(MPI_Comm communicator);
  ~Interruption();

  /// For a run that can write a checkpoint.
  static void defer();

  /// Whether any rank has had a signal. Collective.
  static bool is_requested(MPI_Comm communicator);
};
} // namespace dealfuse::internal
