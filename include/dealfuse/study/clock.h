#pragma once

#include <chrono>
#include <cstdint>
#include <iosfwd>

namespace dealfuse::internal
{
/// The time of a run, which lands on the end time exactly.
struct Clock
{
  /// The step to take, at most `wanted`. The last two steps share what is left, so none is a
  /// sliver.
  double next_step(double wanted, double end_time) const;
  void advance(double time_step, double end_time);

  std::uint64_t step = 0;
  double time = 0;
  /// What rounding has added to `time` (Kahan's summation).
  double excess = 0;
};

/// Wall time.
class Stopwatch
{
public:
  double seconds() const
  {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  }

private:
  std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();
};

/// Tells how long a run still needs: in place on a terminal, and in ever rarer lines in a log or
/// under mpirun.
class ProgressLine
{
public:
  ProgressLine(std::ostream &out, double start_time, double end_time);
  ~ProgressLine();

  void update(const Clock &clock);

private:
  std::ostream &out;
  const double start_time, end_time;
  const bool on_terminal;
  const Stopwatch stopwatch;
  double next_update;
  bool shown = false;
};
} // namespace dealfuse::internal
