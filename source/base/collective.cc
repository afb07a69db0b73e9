#include <dealfuse/base/collective.h>
#include <dealfuse/base/errors.h>

#include <deal.II/base/mpi.h>

#include <array>
#include <iostream>
#include <string>

namespace dealfuse::internal
{
void collectively(const MPI_Comm communicator, const std::function<void()> &work)
{
  const int size = dealii::Utilities::MPI::n_mpi_processes(communicator);
  if (size == 1)
    return work();

  std::string message;
  bool failed = true, is_input = false;
  try
  {
    work();
    failed = false;
  }
  catch (const InputError &error)
  {
    message = error.what();
    is_input = true;
  }
  catch (const RunFailure &error)
  {
    message = error.what();
  }

  int first = failed ? dealii::Utilities::MPI::this_mpi_process(communicator) : size;
  MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, communicator);
  if (first == size)
    return;
  std::array<int, 2> header = {{is_input, static_cast<int>(message.size())}};
  MPI_Bcast(header.data(), header.size(), MPI_INT, first, communicator);
  message.resize(header[1]);
  MPI_Bcast(message.data(), header[1], MPI_CHAR, first, communicator);
  if (header[0] != 0)
    throw InputError(message);
  throw RunFailure(message);
}

void on_first_rank(const MPI_Comm communicator, const std::function<void()> &work)
{
  collectively(communicator,
               [&]
               {
                 if (dealii::Utilities::MPI::this_mpi_process(communicator) == 0)
                   work();
               });
}

void refuse_if_any(MPI_Comm communicator, const std::string &complaint)
{
  collectively(communicator,
               [&]
               {
                 if (!complaint.empty())
                   throw InputError(complaint);
               });
}

void warn(MPI_Comm communicator, const std::string &warning)
{
  int rank = 0;
  MPI_Comm_rank(communicator, &rank);
  if (rank == 0 && !warning.empty())
    std::cerr << "Warning: " << warning << '\n';
}
} // namespace dealfuse::internal
