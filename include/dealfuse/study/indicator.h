#pragma once

#include <array>
#include <functional>
#include <string>
#include <vector>

namespace dealfuse
{
/// The solution on one cell, as a refinement indicator sees it.
struct CellSolution
{
  /// The number of space dimensions.
  unsigned int dimension = 0;
  /// The polynomial degree p.
  unsigned int degree = 0;
  /// The time, which is 0 in a steady problem.
  double time = 0;
  /// The length of the cell's longest diagonal.
  double diameter = 0;
  /// The (p+1)^dimension nodes, the first direction running fastest. Spare coordinates are 0.
  std::vector<std::array<double, 3>> points;
  /// The names of the fields, such as "u" or "density".
  std::vector<std::string> names;
  /// The value of each field at each node, as `values[field][node]`.
  std::vector<std::vector<double>> values;
};

/// Says how much a cell needs refining. The magnitude of the result counts, and must be finite.
using Indicator = std::function<double(const CellSolution &)>;

/**
 * Offers an indicator as `Adaptivity/Indicator = name`. Call it on every rank before the study
 * starts. It returns true, so that a plugin can call it to initialise a constant:
 *
 * @code
 * const bool registered = dealfuse::register_indicator(
 *     "first value", [](const dealfuse::CellSolution &cell) { return cell.values[0][0]; });
 * @endcode
 *
 * @throws std::invalid_argument if the name is taken, in any letter case.
 */
bool register_indicator(const std::string &name, const Indicator &indicator);
} // namespace dealfuse
