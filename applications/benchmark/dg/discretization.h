#pragma once

#include "../cases.h"

#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/matrix_free/matrix_free.h>

#include <algorithm>
#include <memory>
#include <vector>

namespace benchmark::dg
{
using Number = dealii::VectorizedArray<double>;
using Vector = dealii::LinearAlgebra::distributed::Vector<double>;
using Batches = dealii::ArrayView<const unsigned int>;

/// A row of coefficients for each item. Items that agree with one of the first rows share it, so
/// that a Cartesian mesh streams no geometry.
template <typename Entry>
class Table
{
public:
  void push_back(const std::vector<Entry> &row)
  {
    const auto agree = [](const Entry &a, const Entry &b)
    {
      const Number gap = std::abs(a - b) - 1e-11 * std::abs(a);
      for (unsigned int v = 0; v < Number::size(); ++v)
        if (gap[v] > 1e-17)
          return false;
      return true;
    };
    std::size_t offset = 0;
    const std::size_t searched = std::min<std::size_t>(entries.size(), 32 * row.size());
    while (offset < searched && !std::equal(row.begin(), row.end(), &entries[offset], agree))
      offset += row.size();
    if (offset == searched)
    {
      offset = entries.size();
      entries.insert(entries.end(), row.begin(), row.end());
    }
    offsets.push_back(offset);
  }

  const Entry *operator[](std::size_t item) const { return &entries[offsets[item]]; }
  std::size_t bytes() const { return sizeof(Entry) * entries.size() + 4 * offsets.size(); }

private:
  std::vector<Entry> entries;
  std::vector<unsigned int> offsets;
};

/// What the integrals read. Quadrature weights, metric terms and the velocity come merged.
template <int dim>
struct Discretization
{
  Case test;
  dealii::MatrixFree<dim> matrix_free;
  /// At each point, J^-1 a JxW for advection, and the rows of J^-1 JxW for Euler.
  Table<Number> cells;
  /// At each point, a . n JxW for advection; n JxW and JxW for Euler. Boundary faces come last.
  Table<Number> faces;
};

/// The weak form of -div F(u), for one equation and degree, on some batches of cells or faces.
class Integrals
{
public:
  virtual ~Integrals() = default;

  /// Adds to `residual`, or else overwrites it.
  virtual void cells(unsigned int begin, unsigned int end, const Vector &u, Vector &residual,
                     bool add) = 0;
  virtual void inner_faces(const Batches &batches, const Vector &u, Vector &residual) = 0;
  virtual void boundary_faces(const Batches &batches, const Vector &u, Vector &residual,
                              const ExactSolution &inflow) = 0;
};

constexpr unsigned int max_degree = 6;

template <int dim>
std::unique_ptr<Integrals> make_integrals(const Discretization<dim> &data, unsigned int degree);

template <int dim>
Point lane_of(const dealii::Point<dim, Number> &points, unsigned int v)
{
  Point x{};
  for (unsigned int d = 0; d < dim; ++d)
    x[d] = points[d][v];
  return x;
}
} // namespace benchmark::dg
