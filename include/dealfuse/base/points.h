#pragma once

#include <dealfuse/base/text.h>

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

/// A point of any dimension, padded with zeros.
using Location = dealii::Point<3>;

template <int dim>
Location as_location(const dealii::Point<dim> &point)
{
  Location position;
  for (unsigned int i = 0; i < dim; ++i)
    position[i] = point[i];
  return position;
}

/// "(0.5, 1)", for messages.
template <int dim>
std::string to_text(const dealii::Point<dim> &point, unsigned int n_coordinates = dim)
{
  std::vector<std::string> coordinates(n_coordinates);
  for (unsigned int i = 0; i < n_coordinates; ++i)
    coordinates[i] = to_text(point[i]);
  return "(" + join(coordinates) + ")";
}
} // namespace dealfuse::internal
