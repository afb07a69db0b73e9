#pragma once

#include <dealfuse/element/line_basis.h>

#include <cmath>

namespace dealfuse::internal
{
/// The Legendre polynomial that has norm 1 on [0,1].
inline double legendre_mode(unsigned int k, double x)
{
  return std::sqrt(2 * k + 1) * std::legendre(k, 2 * x - 1);
}

/// Row-major: from the values at fuse_nodes() to the coefficients of legendre_mode().
inline std::vector<double> modal_matrix(unsigned int degree)
{
  const unsigned int n = degree + 1;
  const LineRule rule = gauss_rule(n);
  const std::vector<double> values = interpolation_matrix(fuse_nodes(degree), rule.points);
  std::vector<double> matrix(n * n);
  for (unsigned int k = 0; k < n; ++k)
    for (unsigned int q = 0; q < n; ++q)
      for (unsigned int j = 0; j < n; ++j)
        matrix[k * n + j] += rule.weights[q] * legendre_mode(k, rule.points[q]) * values[q * n + j];
  return matrix;
}

/// Row-major, on fuse_nodes(): multiplies the coefficient of legendre_mode(k) by `factor(k)`.
template <typename Factor>
std::vector<double> mode_filter(unsigned int degree, const Factor &factor)
{
  const unsigned int n = degree + 1;
  const std::vector<double> nodes = fuse_nodes(degree), to_modes = modal_matrix(degree);
  std::vector<double> matrix(n * n);
  for (unsigned int i = 0; i < n; ++i)
    for (unsigned int k = 0; k < n; ++k)
      for (unsigned int j = 0; j < n; ++j)
        matrix[i * n + j] += factor(k) * legendre_mode(k, nodes[i]) * to_modes[k * n + j];
  return matrix;
}
} // namespace dealfuse::internal
