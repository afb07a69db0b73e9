#pragma once

#include <dealfuse/input/point_function.h>
#include <dealfuse/operators/layout/node_layout.h>

#include <functional>

namespace dealfuse::internal
{
/**
 * Sets the owned and the ghost nodes of a sized vector; `positions` are the numbering's. Returns a
 * complaint about the first value that is not finite, or nothing.
 */
template <int dim>
std::string interpolate(const PointFunction &function, double time, const NodeLayout &layout,
                        const std::vector<dealii::Point<dim>> &positions, NativeVector &vector);

/// A source term: evaluated once, or at each stage if it depends on time.
template <int dim>
class SourceTerm
{
public:
  SourceTerm(const Geometry<dim> &geometry, const NodeLayout &layout, PointFunction function,
             unsigned int n_components);

  /// result += factor * source.
  void add(double time, double factor, NativeVector &result);

  /// About the first value that was not finite, if any.
  std::string complaint;
  /// For each component, the largest magnitude so far on this rank.
  std::vector<double> largest;

private:
  void evaluate(double time);

  const NodeLayout &layout;
  const PointFunction function;
  std::vector<dealii::Point<dim>> positions;
  NativeVector values;
  double values_time = std::numeric_limits<double>::quiet_NaN();
};
} // namespace dealfuse::internal
