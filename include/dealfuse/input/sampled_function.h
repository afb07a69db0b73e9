#pragma once

#include <dealfuse/input/formula_program.h>
#include <dealfuse/input/point_function.h>

namespace dealfuse::internal
{
/// The most numbers that a SampledFunction keeps for each point, beside its coordinates.
constexpr std::size_t max_kept_parts = 12;

/// A function at fixed points, time after time. What depends on the points alone is computed once.
class SampledFunction
{
public:
  /// Each row of points has `dim` coordinates.
  SampledFunction(PointFunction function, unsigned int dim, SimdVector positions);

  /// Writes all components, finite or not, for each of `count` rows from `first` on. It may
  /// leave out the points that `is_needed(row)` does not mark.
  void evaluate(double time, std::size_t first, std::size_t count, Simd *values,
                const std::function<SimdMask(std::size_t)> &is_needed = {});

  /// The same, but it updates `largest` and `complaint`.
  void evaluate_and_check(double time, std::size_t first, std::size_t count, Simd *values);

  Location position(std::size_t row, unsigned int l) const
  {
    return in_lane(&positions[row * dim], dim, l);
  }

  std::size_t n_rows() const { return positions.size() / dim; }

  const PointFunction function;
  /// For each component, the largest magnitude so far.
  std::vector<double> largest;
  /// About the first value that was not finite, if any.
  std::string complaint;

private:
  const unsigned int dim;
  const SimdVector positions;
  /// The program's inputs, unless those are the positions.
  std::optional<SimdVector> kept;
  std::size_t n_inputs;
  std::optional<FormulaProgram> program;
  std::vector<double> at_point;
};
} // namespace dealfuse::internal
