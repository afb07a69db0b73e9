#include <dealfuse/base/text.h>
#include <dealfuse/solvers/clock.h>

#include <gtest/gtest.h>

#include <cmath>
#include <random>

using dealfuse::Clock;

namespace
{
Clock clock_until(double end_time)
{
  dealfuse::Parameters parameters;
  Clock::declare_parameters(parameters);
  parameters.set("Time/End time=" + dealfuse::internal::to_exact_text(end_time));
  return Clock(parameters);
}
} // namespace

TEST(Clock, LandsOnTheEndTimeWithoutASliver)
{
  std::mt19937 random(1);
  std::uniform_real_distribution<> uniform(0.001, 0.4);
  for (unsigned int trial = 0; trial < 1000; ++trial)
  {
    const double wanted = uniform(random), end_time = 1 + uniform(random);
    double sum = 0;
    Clock clock = clock_until(end_time);
    while (clock.time() < end_time)
    {
      const double step = clock.next_step(wanted);
      ASSERT_LE(step, wanted);
      ASSERT_LE(clock.time() + step, end_time);
      ASSERT_GE(step, wanted / 2);
      clock.advance(step);
      sum += step;
    }
    EXPECT_EQ(clock.time(), end_time);
    EXPECT_NEAR(sum, end_time, 1e-12);
    EXPECT_EQ(clock.step_number(), std::ceil(end_time / wanted));
  }
}

TEST(Clock, KeepsAStepThatDividesTheEndTime)
{
  for (const unsigned int n_steps : {1, 3, 10, 1600, 3000000})
  {
    const double end_time = 0.7, wanted = end_time / n_steps;
    Clock clock = clock_until(end_time);
    while (clock.time() < end_time)
    {
      ASSERT_NEAR(clock.next_step(wanted), wanted, 1e-15);
      clock.advance(wanted);
    }
    EXPECT_EQ(clock.step_number(), n_steps);
  }
}
