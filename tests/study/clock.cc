#include <dealfuse/study/clock.h>

#include <gtest/gtest.h>

#include <cmath>
#include <random>

using dealfuse::internal::Clock;

TEST(Clock, LandsOnTheEndTimeWithoutASliver)
{
  std::mt19937 random(1);
  std::uniform_real_distribution<> uniform(0.001, 0.4);
  for (unsigned int trial = 0; trial < 1000; ++trial)
  {
    const double wanted = uniform(random), end_time = 1 + uniform(random);
    double sum = 0;
    Clock clock;
    while (clock.time < end_time)
    {
      const double step = clock.next_step(wanted, end_time);
      ASSERT_LE(step, wanted);
      ASSERT_GE(step, wanted / 2);
      clock.advance(step, end_time);
      sum += step;
    }
    EXPECT_EQ(clock.time, end_time);
    EXPECT_NEAR(sum, end_time, 1e-12);
    EXPECT_EQ(clock.step, std::ceil(end_time / wanted));
  }
}

TEST(Clock, KeepsAStepThatDividesTheEndTime)
{
  for (const unsigned int n_steps : {1, 3, 10, 1600, 3000000})
  {
    const double end_time = 0.7, wanted = end_time / n_steps;
    Clock clock;
    while (clock.time < end_time)
    {
      ASSERT_EQ(clock.next_step(wanted, end_time), wanted);
      clock.advance(wanted, end_time);
    }
    EXPECT_EQ(clock.step, n_steps);
  }
}
