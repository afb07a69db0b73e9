#pragma once

#include <deal.II/base/point.h>

#include <array>

namespace dealfuse::internal
{
/// The point with the first `dim` of three coordinates.
template <int dim, typename Coordinates = std::array<double, 3>>
dealii::Point<dim> to_point(const Coordinates &coordinates)
{
  dealii::Point<dim> point;
  for (unsigned int i = 0; i < dim; ++i)
    point[i] = coordinates[i];
  return point;
}
} // namespace dealfuse::internal
