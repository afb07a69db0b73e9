#pragma once

#include <dealfuse/base/cell_field.h>
#include <dealfuse/input/parameters.h>
#include <dealfuse/mesh/geometry.h>
#include <dealfuse/study/indicator.h>

#include <string>
#include <vector>

namespace dealfuse::internal
{
/// Evaluates the indicator that `Adaptivity/Indicator` names.
template <int dim>
class Estimator
{
public:
  /// Throws InputError for an unknown indicator or field, or a bad expression.
  Estimator(const Parameters &parameters, std::vector<std::string> field_names);

  /// A finite value of at least 0 for each locally owned cell. Collective.
  std::vector<double> operator()(const Geometry<dim> &geometry, const CellField &fields,
                                 double time) const;

private:
  std::vector<double> evaluate_own(const Geometry<dim> &geometry, const CellField &fields,
                                   double time) const;

  const std::string kind, origin;
  const std::vector<std::string> names;
  /// The components that kelly and modal look at.
  std::vector<unsigned int> components;
  /// Empty for kelly and modal.
  Indicator own;
};
} // namespace dealfuse::internal
