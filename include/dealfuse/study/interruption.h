#pragma once

#include <mpi.h>

namespace dealfuse::internal
{
/**
 * Catches SIGTERM and SIGINT while it lives. One that comes a second or more after the first ends
 * the process at once, with status 1.
 */
class Interruption
{
public:
  /// Unless the run `can_wait` for a checkpoint, the first signal ends it too.
  Interruption(bool can_wait, MPI_Comm communicator);
  ~Interruption();

  /// Whether any rank has had a signal. Collective.
  bool is_requested() const;

private:
  const MPI_Comm communicator;
};
} // namespace dealfuse::internal
