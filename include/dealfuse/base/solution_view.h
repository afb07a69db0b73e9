#pragma once

#include <dealfuse/base/cell_field.h>

#include <cstdint>
#include <functional>
#include <string>
#include <utility>
#include <vector>

namespace dealfuse
{
/// Numbers with their names, such as further columns of history.csv.
using NamedNumbers = std::vector<std::pair<std::string, double>>;

/// All that the next time step depends on: what adaptation transfers, and a checkpoint stores.
struct CellState
{
  /// The unknowns. Cells may disagree about the nodes that they share.
  CellField cells;
  /// What else the operator remembers between steps. Only the operator interprets it.
  std::vector<double> memory = {};
  /// The time. Adaptivity and Checkpoints set it.
  double time = 0;
};

/**
 * How Report, Adaptivity and Checkpoints see a solution. An operator's `view()` makes one, which is
 * valid until its next `reinit()`. Its functions are collective, and are called only when needed.
 * All but `fields` may be empty; a time-dependent problem needs `state` too.
 */
struct SolutionView
{
  /// What users see, such as density, velocity and pressure.
  std::function<CellField()> fields;
  /// The state, whose leading components are the conserved quantities.
  std::function<CellState()> state;
  /// Further fields, which only the VTU files hold.
  std::function<CellField()> derived;
  /// The names of the conserved quantities, whose totals are reported.
  std::vector<std::string> conserved_names;
  /// The names of the derived fields.
  std::vector<std::string> derived_names;
  /// The field that is known only up to a constant, if any. Its mean error is removed.
  std::string up_to_constant;
  /// The number of unknowns, over all ranks and components.
  std::uint64_t n_unknowns = 0;
  /// Whether the conserved quantities at a point are physical. Adaptation then keeps them so. It is
  /// not collective.
  std::function<bool(const std::vector<double> &)> is_admissible;
  /// The largest iteration count of a linear solve on this mesh.
  std::function<unsigned int()> iterations;
  /// The time of the solution, if a step that fails may leave it ahead of the clock.
  std::function<double()> time;
  /// How far a field lags behind the clock.
  std::function<double(unsigned int field)> lag;
  /// The operator's own entries for summary.json.
  std::function<NamedNumbers()> statistics;
  /// Yours to set: further entries for summary.json.
  std::function<NamedNumbers()> summary;
  /// Yours to set: further columns of history.csv, which must be the same in every row.
  std::function<NamedNumbers()> history;
};
} // namespace dealfuse
