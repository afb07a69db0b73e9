#include <dealfuse/base/collective.h>
#include <dealfuse/base/errors.h>
#include <dealfuse/base/text.h>
#include <dealfuse/solvers/clock.h>

#include <cmath>
#include <utility>

namespace dealfuse
{
using namespace internal;

namespace
{
/// Times that differ by less than this share of the end time are the same.
constexpr double time_round_off = 1e-14;
} // namespace

Timesheet::Activity Timesheet::switch_to(const Activity next)
{
  const auto now = std::chrono::steady_clock::now();
  const double lap = std::chrono::duration<double>(now - std::exchange(since, now)).count();
  seconds += activity == Activity::output ? 0 : lap;
  stepping_seconds += activity == Activity::stepping ? lap : 0;
  adaptation_seconds += activity == Activity::adaptation ? lap : 0;
  return std::exchange(activity, next);
}

void Clock::declare_parameters(Parameters &parameters)
{
  parameters.declare_real("Time/End time", "2*pi", "The run goes from t = 0 to this time.",
                          Bounds::at_least(0));
  parameters.declare_real("Time/Time step", "auto",
                          "A fixed step, or auto for one that follows the mesh and the solution.",
                          Bounds::above(0));
}

Clock::Clock(const Parameters &parameters)
    : end(parameters.real("Time/End time")), fixed_step(parameters.optional_real("Time/Time step")),
      origin(parameters.where("Time/Time step"))
{
  if (fixed_step && *fixed_step < 1e-12 * end)
    parameters.reject("Time/Time step", "the run would take more than 1e12 steps");
}

double Clock::next_step(const double stable_step)
{
  sheet.switch_to(Timesheet::Activity::stepping);
  if (fixed_step && *fixed_step > stable_step && !std::exchange(has_warned, true))
    warn(MPI_COMM_WORLD, origin + ": " + to_text(*fixed_step) +
                             " is above the stable step, which is about " + to_text(stable_step) +
                             " at t = " + to_text(time()) + ".");

  // With nothing to limit the step, sources and boundary values still need resolving.
  double step = fixed_step.value_or(std::isinf(stable_step) ? end / 100 : stable_step);
  if (!(step >= 1e-13 * end))
    throw RunFailure("the time step has shrunk to " + to_text(step) + " at t = " + to_text(time()));

  const double left = end - time(), slack = time_round_off * end;
  if (left < 2 * step - slack && left > step + slack)
    return left / 2;
  // Not even round-off may take a stage past the end, where the data need not exist.
  for (step = std::min(step, left); time() + step > end;)
    step = std::nextafter(step, 0);
  return step;
}

void Clock::advance(const double time_step)
{
  const double increment = time_step - sheet.excess, sum = sheet.time + increment;
  sheet.excess = (sum - sheet.time) - increment;
  sheet.time = sum;
  ++sheet.step;
  if (end - sheet.time <= 2 * time_round_off * end)
  {
    sheet.time = end;
    sheet.excess = 0;
  }
}
} // namespace dealfuse
