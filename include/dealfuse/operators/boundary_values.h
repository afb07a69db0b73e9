#pragma once

#include <dealfuse/operators/open_faces.h>
#include <dealfuse/operators/physics.h>
#include <dealfuse/operators/point_function.h>

#include <map>

namespace dealfuse::internal
{
template <int dim>
struct BoundaryCondition
{
  BoundaryType type = BoundaryType::prescribed;
  /// The fields, or the pressure alone.
  PointFunction<dim> values = {};
};

/// By boundary id. An id that is not listed has zero prescribed.
template <int dim>
using BoundaryConditions = std::map<unsigned int, BoundaryCondition<dim>>;

/// Keeps the given values of OpenFaces up to date.
template <int dim>
class BoundaryValues
{
public:
  /// `physics` turns fields into states. It is null for advection.
  BoundaryValues(OpenFaces &faces, BoundaryConditions<dim> conditions, const Physics<dim> *physics);

  void set_time(double time);

  bool depends_on_time() const;

  /// About the first value that was not finite or not physical, if any.
  std::string complaint;

private:
  void evaluate(OpenFaces::BoundaryPart &part, const PointFunction<dim> &function, double time);

  OpenFaces &faces;
  BoundaryConditions<dim> conditions;
  const Physics<dim> *physics;
  double current_time = std::numeric_limits<double>::quiet_NaN();
};
} // namespace dealfuse::internal
