#include <dealfuse/element/line_basis.h>

#include <deal.II/base/quadrature_lib.h>

#include <cmath>

namespace dealfuse::internal
{
namespace
{
LineRule to_line_rule(const dealii::Quadrature<1> &quadrature)
{
  LineRule rule{{}, quadrature.get_weights()};
  for (const auto &point : quadrature.get_points())
    rule.points.push_back(point[0]);
  return rule;
}
} // namespace

LineRule gauss_rule(unsigned int n_points)
{
  return to_line_rule(dealii::QGauss<1>(n_points));
}

LineRule lobatto_rule(unsigned int n_points)
{
  return to_line_rule(dealii::QGaussLobatto<1>(n_points));
}

std::vector<double> fuse_nodes(unsigned int degree)
{
  std::vector<double> nodes = degree > 1 ? gauss_rule(degree - 1).points : std::vector<double>();
  nodes.insert(nodes.begin(), 0.);
  nodes.push_back(1.);
  return nodes;
}

std::vector<double> fuse_weights(unsigned int degree)
{
  std::vector<double> weights = gauss_rule(degree - 1).weights;
  weights.insert(weights.begin(), 0.);
  weights.push_back(0.);
  return weights;
}

std::vector<double> in_half(std::vector<double> points, unsigned int half)
{
  for (double &x : points)
    x = (x + half) / 2;
  return points;
}

std::vector<double> restriction_matrix(unsigned int degree, unsigned int half)
{
  const unsigned int n = degree + 1;
  const std::vector<double> nodes = fuse_nodes(degree);
  const auto legendre = [](unsigned int k, double x) { return std::legendre(k, 2 * x - 1); };
  const LineRule rule = gauss_rule(n);
  const std::vector<double> values = interpolation_matrix(nodes, rule.points);
  const std::vector<double> points = in_half(rule.points, half);

  std::vector<double> matrix(n * n);
  for (unsigned int j = 0; j < n; ++j)
  {
    // The moments give the Legendre coefficients up to p-2, and the end values the last two.
    std::vector<double> coefficients(n);
    double lower = half == 0 && j == 0, upper = half == 1 && j == degree;
    for (unsigned int k = 0; k + 2 < n; ++k)
    {
      for (unsigned int q = 0; q < n; ++q)
        coefficients[k] += (k + 0.5) * rule.weights[q] * values[q * n + j] * legendre(k, points[q]);
      lower -= coefficients[k] * legendre(k, 0.);
      upper -= coefficients[k];
    }
    for (const unsigned int k : {degree - 1, degree})
      coefficients[k] = (upper + legendre(k, 0.) * lower) / 2;
    for (unsigned int i = 0; i < n; ++i)
      for (unsigned int k = 0; k < n; ++k)
        matrix[i * n + j] += coefficients[k] * legendre(k, nodes[i]);
  }
  return matrix;
}
} // namespace dealfuse::internal
