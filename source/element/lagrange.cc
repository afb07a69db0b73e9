// Free of deal.II, since the mesh readers need it.

#include <dealfuse/element/line_basis.h>

namespace dealfuse::internal
{
std::vector<double> interpolation_matrix(const std::vector<double> &nodes,
                                         const std::vector<double> &points)
{
  std::vector<double> matrix;
  for (const double x : points)
    for (std::size_t j = 0; j < nodes.size(); ++j)
    {
      long double value = 1;
      for (std::size_t k = 0; k < nodes.size(); ++k)
        if (k != j)
          value *= static_cast<long double>(x - nodes[k]) / (nodes[j] - nodes[k]);
      matrix.push_back(value);
    }
  return matrix;
}

std::vector<double> differentiation_matrix(const std::vector<double> &nodes)
{
  const std::size_t n = nodes.size();
  std::vector<long double> product(n, 1);
  for (std::size_t j = 0; j < n; ++j)
    for (std::size_t k = 0; k < n; ++k)
      if (k != j)
        product[j] *= static_cast<long double>(nodes[j]) - nodes[k];

  // The barycentric formula; the diagonal makes each row annihilate constants.
  std::vector<double> matrix(n * n);
  for (std::size_t i = 0; i < n; ++i)
  {
    long double sum = 0;
    for (std::size_t j = 0; j < n; ++j)
      if (j != i)
      {
        matrix[i * n + j] = product[i] / product[j] / (nodes[i] - nodes[j]);
        sum += matrix[i * n + j];
      }
    matrix[i * n + i] = -sum;
  }
  return matrix;
}
} // namespace dealfuse::internal
