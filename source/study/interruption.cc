#include <dealfuse/study/interruption.h>

#include <unistd.h>

#include <array>
#include <atomic>
#include <csignal>
#include <ctime>
#include <string_view>

namespace dealfuse::internal
{
namespace
{
constexpr std::array<int, 2> stop_signals = {{SIGTERM, SIGINT}};
std::array<struct sigaction, 2> former_actions;
std::atomic<bool> may_defer_stop, announces_stop;
/// In milliseconds, or 0 before any signal.
std::atomic<long> first_signal_time;

void on_stop_signal(int)
{
  timespec time{};
  clock_gettime(CLOCK_MONOTONIC, &time);
  const long now = 1 + 1000 * time.tv_sec + time.tv_nsec / 1000000;
  long first = 0;
  // Launchers and timeout(1) may deliver one request twice.
  if (may_defer_stop &&
      (first_signal_time.compare_exchange_strong(first, now) || now < first + 1000))
    return;
  constexpr std::string_view message = "\nInterrupted.\n";
  if (announces_stop) [[maybe_unused]]
    const auto written = write(STDERR_FILENO, message.data(), message.size());
  _exit(1);
}
} // namespace

Interruption::Interruption(const MPI_Comm communicator)
{
  int rank = 0;
  MPI_Comm_rank(communicator, &rank);
  announces_stop = rank == 0;
  may_defer_stop = false;
  first_signal_time = 0;
  struct sigaction action = {};
  action.sa_handler = on_stop_signal;
  action.sa_flags = SA_RESTART;
  for (unsigned int i = 0; i < stop_signals.size(); ++i)
    sigaction(stop_signals[i], &action, &former_actions[i]);
}

Interruption::~Interruption()
{
  // After a request, its echo must not kill the process on its way out.
  for (unsigned int i = 0; i < stop_signals.size() && first_signal_time == 0; ++i)
    sigaction(stop_signals[i], &former_actions[i], nullptr);
}

void Interruption::defer()
{
  may_defer_stop = true;
}

bool Interruption::is_requested(const MPI_Comm communicator)
{
  int requested = first_signal_time != 0;
  MPI_Allreduce(MPI_IN_PLACE, &requested, 1, MPI_INT, MPI_MAX, communicator);
  return requested != 0;
}
} // namespace dealfuse::internal
