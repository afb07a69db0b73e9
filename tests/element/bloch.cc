#include <dealfuse/element/bloch.h>
#include <dealfuse/element/line_basis.h>

#include <gtest/gtest.h>

#include <cmath>

namespace dealfuse::internal
{
namespace
{
const std::vector<double> rk4_polynomial{1, 1, 1. / 2, 1. / 6, 1. / 24};

Spectrum sampled(LineScheme scheme, LineOperator op, unsigned int p)
{
  return bloch_spectrum(scheme, op, p, wave_numbers(61, M_PI));
}

// Pan and Persson, section 2.4, with their h = 1/2.
TEST(Bloch, SymbolOfDegreeTwo)
{
  const std::complex<double> shift = std::polar(1., -0.7);
  const std::vector<std::complex<double>> expected{0., 1. - shift, -4., 3. + shift};
  const auto symbol = bloch_symbol(LineScheme::gauss, LineOperator::derivative, 2, 0.7);
  for (unsigned int i = 0; i < 4; ++i)
    EXPECT_LT(std::abs(symbol.at(i) - expected[i]), 1e-14);
}

TEST(Bloch, LongWavesHaveTheExactSymbol)
{
  const double k = 0.05;
  for (const auto scheme :
       {LineScheme::gauss, LineScheme::lobatto, LineScheme::uniform, LineScheme::dg})
    for (unsigned int p = 3; p <= 6; ++p)
    {
      const auto derivative = bloch_spectrum(scheme, LineOperator::derivative, p, {k})[0];
      const auto laplacian = bloch_spectrum(scheme, LineOperator::laplacian, p, {k})[0];
      EXPECT_LT(std::abs(derivative - std::complex<double>(0, k)), 1e-7);
      EXPECT_LT(std::abs(laplacian - k * k), 1e-7);
    }
}

TEST(Bloch, OnlyGaussNodesAreStableBeyondDegreeTwo)
{
  for (const unsigned int p : {3U, 4U, 7U, max_degree})
  {
    for (const auto op : {LineOperator::derivative, LineOperator::laplacian})
      for (const auto scheme : {LineScheme::gauss, LineScheme::dg})
        EXPECT_EQ(smallest_real_part(sampled(scheme, op, p)), 0) << p;
    for (const auto scheme : {LineScheme::lobatto, LineScheme::uniform})
      EXPECT_EQ(largest_stable_step(sampled(scheme, LineOperator::derivative, p), rk4_polynomial),
                0);
  }
}

// The figures of an independent prototype.
TEST(Bloch, StableStepsOfFuse)
{
  const std::vector<double> steps{0.696, 0.363, 0.226, 0.156, 0.115, 0.089, 0.071};
  for (unsigned int p = 2; p <= 8; ++p)
    EXPECT_NEAR(largest_stable_step(p, rk4_polynomial), steps[p - 2], 1e-3);
}

// The known limits of Runge-Kutta DG, and of the explicit heat equation.
TEST(Bloch, StableStepsOfDG)
{
  const auto step = [](LineOperator op, unsigned int p, const std::vector<double> &polynomial)
  { return largest_stable_step(sampled(LineScheme::dg, op, p), polynomial); };
  EXPECT_NEAR(step(LineOperator::derivative, 1, {1, 1}), 1, 1e-6);
  EXPECT_NEAR(step(LineOperator::derivative, 2, {1, 1, 0.5}), 0.333, 1e-3);
  EXPECT_NEAR(step(LineOperator::derivative, 3, {1, 1, 0.5, 1. / 6}), 0.209, 1e-3);
  EXPECT_NEAR(step(LineOperator::derivative, 4, rk4_polynomial), 0.145, 1e-3);
  EXPECT_NEAR(step(LineOperator::laplacian, 1, {1, 1}), 0.5, 1e-6);
}
} // namespace
} // namespace dealfuse::internal
