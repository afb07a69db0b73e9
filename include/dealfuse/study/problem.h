#pragma once

#include <dealfuse/base/cell_field.h>
#include <dealfuse/mesh/geometry.h>

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

namespace dealfuse::internal
{
/// What a study needs to know about a problem's unknowns.
struct FieldDescription
{
  /// The components of Problem::fields(), in the order of `Problem/Exact solution`.
  std::vector<std::string> fields;
  /// Names for the leading components of TransientProblem::state(), whose totals are reported.
  std::vector<std::string> conserved = {};
  /// The components of Problem::derived_fields(), which only the VTU files hold.
  std::vector<std::string> derived = {};
  /// The field that is known only up to a constant, if any: its mean error is removed.
  std::string up_to_constant = {};
};

/// A discretised PDE, as a study sees it. Every function is collective.
template <int dim>
class Problem
{
public:
  virtual ~Problem() = default;

  virtual FieldDescription describe() const = 0;

  /// Sets up on a new mesh. The geometry lives until the next call, or the problem's end.
  virtual void reinit(const Geometry<dim> &geometry) = 0;

  /// The number of unknowns, over all ranks and components.
  virtual std::uint64_t n_unknowns() const = 0;

  virtual CellField fields() const = 0;
  virtual CellField derived_fields() const { return {}; }

  /// The largest iteration count of a linear solve since reinit().
  virtual unsigned int iterations() const { return 0; }

  /// Further figures for this cycle's entry in summary.json.
  virtual std::vector<std::pair<std::string, double>> statistics() const { return {}; }
};

template <int dim>
class SteadyProblem : public Problem<dim>
{
public:
  virtual void solve() = 0;
};

template <int dim>
class TransientProblem : public Problem<dim>
{
public:
  /// Sets the state at t = 0. Throws InputError if it is not admissible.
  virtual void set_initial_condition() = 0;

  /// The step that `Time step = auto` takes from here, which may be infinite.
  virtual double stable_time_step(double time) = 0;

  /// A fixed step above this one is likely to be unstable.
  virtual double step_limit() = 0;

  /// Takes one step. After a RunFailure, fields() is what the study should write last.
  virtual void advance(double time, double time_step) = 0;

  /// Everything that the next step depends on: what adaptation transfers and a checkpoint stores.
  virtual CellField state() const = 0;
  virtual std::vector<double> scalar_state() const { return {}; }

  /// The inverse of state() and scalar_state(). Cells may disagree at the nodes that they share.
  virtual void set_state(const CellField &state, const std::vector<double> &scalars) = 0;

  /// Further columns of history.csv.
  virtual std::vector<std::pair<std::string, double>> diagnostics() const { return {}; }

  /// How far a component of fields() lags behind the current time.
  virtual double lag(unsigned int /*field*/) const { return 0; }

  /// Whether the problem can go on after the mesh changes.
  virtual bool can_adapt() const { return true; }
};
} // namespace dealfuse::internal
