#include <dealfuse/solvers/runge_kutta.h>

#include <gtest/gtest.h>

namespace runge_kutta_test
{
using namespace dealfuse;
using namespace dealfuse::internal;

/// The result of u' = f(t, u), u(0) = 1, at t = 1.
double integrate(RungeKutta::Scheme scheme, double (*f)(double, double), unsigned int n_steps)
{
  struct Scalar : RightHandSide
  {
    void apply(double time, const NativeVector &u, const Stage &stage) override
    {
      const double value = f(time, lane(u.values[0], 0));
      stage.write(0, 1, [&](std::size_t) { return Simd(stage.factor * value); });
    }
    double (*f)(double, double) = nullptr;
  } equation;
  equation.f = f;
  NativeVector u;
  u.values = {Simd(1.)};
  u.n_owned_rows = u.n_components = 1;
  RungeKutta runge_kutta(scheme);
  for (unsigned int i = 0; i < n_steps; ++i)
    runge_kutta.step(equation, double(i) / n_steps, 1. / n_steps, u, u);
  return lane(u.values[0], 0);
}

TEST(RungeKutta, HasItsOrderAndItsStabilityPolynomial)
{
  for (const std::string &name : RungeKutta::names())
  {
    const RungeKutta::Scheme scheme = RungeKutta::named(name);
    const auto error = [=](unsigned int n_steps)
    {
      return integrate(
                 scheme, [](double t, double u) { return -std::cos(t) * u * u; }, n_steps) -
             1 / (1 + std::sin(1.));
    };
    EXPECT_NEAR(std::log2(error(40) / error(80)), name == "ssprk3" ? 3 : 4, 0.15) << name;

    double growth = 0, power = 1;
    for (const double coefficient : RungeKutta(scheme).stability_polynomial())
      growth += coefficient * std::exchange(power, -2 * power);
    EXPECT_NEAR(integrate(
                    scheme, [](double, double u) { return -2 * u; }, 1),
                growth, 1e-13)
        << name;
  }
}
} // namespace runge_kutta_test
