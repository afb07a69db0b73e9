#pragma once

#include <dealfuse/operators/native_vector.h>

#include <deal.II/base/partitioner.h>

namespace dealfuse::internal
{
/// The messages of a Partitioner, for vectors in the native layout. One exchange runs at a time.
class GhostExchange
{
public:
  enum class Operation
  {
    /// Owners set the ghosts.
    update,
    /// Owners add the ghosts to their own values.
    add,
    /// Owners take the largest.
    max
  };

  GhostExchange() = default;
  GhostExchange(const dealii::Utilities::MPI::Partitioner &partitioner,
                const std::vector<std::uint32_t> &slots);

  void start(Operation operation, const NativeVector &vector) const;
  void finish(Operation operation, const NativeVector &vector) const;

  void operator()(Operation operation, const NativeVector &vector) const
  {
    start(operation, vector);
    finish(operation, vector);
  }

  /// The owned slots that other ranks have as ghosts. They may repeat.
  const std::vector<std::uint32_t> &shared_slots() const { return owned.slots; }

  /// The number of ranks that send ghost values, and the number of ghost nodes.
  std::pair<std::size_t, std::size_t> size() const
  {
    return {ghosts.ranks.size(), ghosts.slots.size()};
  }

private:
  struct Side
  {
    /// Each rank with its number of nodes.
    std::vector<std::pair<unsigned int, unsigned int>> ranks;
    std::vector<std::uint32_t> slots;
    mutable std::vector<double> buffer;
  };

  MPI_Comm communicator = MPI_COMM_SELF;
  Side ghosts, owned;
  mutable std::vector<MPI_Request> requests;
};
} // namespace dealfuse::internal
