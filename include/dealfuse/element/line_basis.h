#pragma once

#include <vector>

namespace dealfuse::internal
{
/// The highest degree: the paper verified stability this far.
constexpr unsigned int max_degree = 20;

/// The p+1 nodes on [0,1]: the p-1 Gauss-Legendre points and both ends.
std::vector<double> fuse_nodes(unsigned int degree);

/// The weights of the conserved total: Gauss's on the interior nodes, zero at the ends.
std::vector<double> fuse_weights(unsigned int degree);

/// Row q, column j, row-major: the Lagrange polynomial of nodes[j] at points[q].
std::vector<double> interpolation_matrix(const std::vector<double> &nodes,
                                         const std::vector<double> &points);

/// Row i, column j, row-major: the derivative of the Lagrange polynomial of nodes[j] at nodes[i].
std::vector<double> differentiation_matrix(const std::vector<double> &nodes);

/// A quadrature rule on [0,1].
struct LineRule
{
  std::vector<double> points, weights;
};

LineRule gauss_rule(unsigned int n_points);
LineRule lobatto_rule(unsigned int n_points);

/// The points, moved into the lower (0) or upper (1) half of [0,1].
std::vector<double> in_half(std::vector<double> points, unsigned int half);

/**
 * One half's share of the map from two polynomials on the halves of [0,1] to the one polynomial of
 * degree p that has their end values and their moments up to degree p-2. Row-major, on fuse_nodes.
 */
std::vector<double> restriction_matrix(unsigned int degree, unsigned int half);
} // namespace dealfuse::internal
