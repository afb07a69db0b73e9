#pragma once

#include <dealfuse/base/expression.h>
#include <dealfuse/operators/node_layout.h>

#include <functional>

namespace dealfuse::internal
{
/// Given data, such as a velocity or a source, with what is known about how it varies.
template <int dim>
struct PointFunction
{
  /// Zero.
  PointFunction() = default;
  PointFunction(const Expression<dim> &expression);

  /// Zero if `function` is null. Sets the function's time before each evaluation.
  PointFunction(dealii::Function<dim> *function, bool varies_in_time, const std::string &name);

  explicit operator bool() const { return bool(evaluate); }

  /// Empty for a function that is zero.
  std::function<void(const dealii::Point<dim> &, double time, double *values)> evaluate;
  bool depends_on_time = false, depends_on_position = false;
  /// For messages.
  std::string origin;
};

/**
 * Sets the owned and the ghost nodes of a sized vector; `positions` are the numbering's. Returns a
 * complaint about the first value that is not finite, or nothing.
 */
template <int dim>
std::string interpolate(const PointFunction<dim> &function, double time, const NodeLayout &layout,
                        const std::vector<dealii::Point<dim>> &positions, NativeVector &vector);

/// "origin: what at (x, y), t = time."
template <int dim>
std::string complaint(const std::string &origin, const std::string &what,
                      const dealii::Point<dim> &point, double time);

/// Throws InputError on all ranks if any has a complaint.
void refuse_if_any(MPI_Comm communicator, const std::string &complaint);

/// A source term: evaluated once, or at each stage if it depends on time.
template <int dim>
class SourceTerm
{
public:
  SourceTerm(const Geometry<dim> &geometry, const NodeLayout &layout, PointFunction<dim> function,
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
  const PointFunction<dim> function;
  std::vector<dealii::Point<dim>> positions;
  NativeVector values;
  double values_time = std::numeric_limits<double>::quiet_NaN();
};
} // namespace dealfuse::internal
