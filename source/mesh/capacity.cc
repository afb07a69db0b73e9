#include <dealfuse/mesh/capacity.h>

#include <deal.II/base/types.h>

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <limits>

namespace dealfuse::internal
{
namespace
{
/// This rank's share of its machine or container, within the limits of its process.
double memory_of_rank(const MPI_Comm communicator)
{
  double bytes = 1. * sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGE_SIZE);
  for (const char *file :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"})
    if (double limit = 0; std::ifstream(file) >> limit)
      bytes = std::min(bytes, limit);

  MPI_Comm machine;
  int n_ranks = 1;
  MPI_Comm_split_type(communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  MPI_Comm_size(machine, &n_ranks);
  MPI_Comm_free(&machine);
  bytes /= n_ranks;

  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA})
    if (rlimit limit{}; getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
      bytes = std::min<double>(bytes, limit.rlim_cur);
  return bytes;
}
} // namespace

Capacity::Capacity(const unsigned int dim, const unsigned int degree, const MPI_Comm communicator)
{
  double bytes = memory_of_rank(communicator);
  MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPI_DOUBLE, MPI_MIN, communicator);
  int n_ranks = 1;
  MPI_Comm_size(communicator, &n_ranks);

  // A cell costs its part of the triangulation, and a few vectors' entries at each node. In 1D
  // every rank holds the whole triangulation.
  const double cell_bytes = 150 << (dim - 1), nodes = std::pow(degree + 1., dim);
  const double by_memory = bytes * n_ranks / (cell_bytes * (dim == 1 ? n_ranks : 1) + 40 * nodes);
  const double by_index =
      std::numeric_limits<dealii::types::global_dof_index>::max() / std::pow(degree, dim);
  bytes_per_rank = bytes;
  cells = std::min(by_memory, by_index);
  coarse_cells = std::min({bytes / (4 * cell_bytes), 1. * cells, 1e8});
}
} // namespace dealfuse::internal
