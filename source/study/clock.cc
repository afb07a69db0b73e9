#include <dealfuse/base/text.h>
#include <dealfuse/study/clock.h>

#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <ostream>

namespace dealfuse::internal
{
namespace
{
/// Times that differ by less than this share of the end time are the same.
constexpr double time_round_off = 1e-14;

constexpr const char *erase_line = "\r\033[K";

/// Open MPI's mpirun gives its ranks a terminal even when its own output goes to a file.
bool writes_to_terminal()
{
  return isatty(STDOUT_FILENO) == 1 && std::getenv("OMPI_COMM_WORLD_SIZE") == nullptr;
}

std::string duration_text(const double seconds)
{
  if (seconds < 100)
    return to_text(std::ceil(seconds)) + " s";
  if (seconds < 6000)
    return to_text(std::round(seconds / 60)) + " min";
  return to_text(std::round(seconds / 360) / 10) + " h";
}
} // namespace

double Clock::next_step(const double wanted, const double end_time) const
{
  const double left = end_time - time;
  // A step that fits keeps its last bit, which spares implicit schemes a new matrix.
  for (const double n : {1, 2})
    if (std::abs(left - n * wanted) <= time_round_off * end_time)
      return wanted;
    else if (left < n * wanted)
      return left / n;
  return wanted;
}

void Clock::advance(const double time_step, const double end_time)
{
  const double increment = time_step - excess, sum = time + increment;
  excess = (sum - time) - increment;
  time = sum;
  ++step;
  if (end_time - time <= 2 * time_round_off * end_time)
  {
    time = end_time;
    excess = 0;
  }
}

ProgressLine::ProgressLine(std::ostream &out, const double start_time, const double end_time)
    : out(out), start_time(start_time), end_time(end_time), on_terminal(writes_to_terminal()),
      next_update(on_terminal ? 0.5 : 5)
{
}

ProgressLine::~ProgressLine()
{
  if (shown && on_terminal)
    out << erase_line << std::flush;
}

void ProgressLine::update(const Clock &clock)
{
  const double elapsed = stopwatch.seconds();
  if (elapsed < next_update)
    return;
  next_update = elapsed + (on_terminal ? 0.25 : std::clamp(elapsed / 2, 5., 600.));
  shown = true;
  out << (on_terminal ? erase_line : "") << "  step " << clock.step
      << ", t = " << to_text(clock.time) << " (" << std::floor(100 * clock.time / end_time)
      << "%), " << duration_text(elapsed * (end_time - clock.time) / (clock.time - start_time))
      << " left" << (on_terminal ? "" : "\n") << std::flush;
}
} // namespace dealfuse::internal
