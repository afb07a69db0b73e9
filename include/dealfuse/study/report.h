#pragma once

#include <dealfuse/base/solution_view.h>
#include <dealfuse/input/command_line.h>
#include <dealfuse/mesh/mesh.h>
#include <dealfuse/solvers/clock.h>

namespace dealfuse
{
namespace internal
{
template <int dim>
class Reporter;
}

/**
 * Measures a solution, and keeps the output directory up to date: the VTU files, history.csv,
 * convergence.csv and summary.json. A *cycle* solves the problem once, and is a row of the
 * convergence table. Every function is collective.
 */
template <int dim>
class Report
{
public:
  /// Declares `Problem/Exact solution` and the subsection `Output`. Declare a Clock's entries
  /// first.
  static void declare_parameters(Parameters &parameters);

  /// For a time-dependent problem with these fields. The first four arguments must outlive it.
  Report(const Parameters &parameters, const RunOptions &options, const Mesh<dim> &mesh,
         Clock &clock, const std::vector<std::string> &field_names);

  /// For a steady problem.
  Report(const Parameters &parameters, const RunOptions &options, const Mesh<dim> &mesh,
         const std::vector<std::string> &field_names);

  ~Report();

  /// The number of the present cycle, from 0.
  unsigned int cycle() const;

  /**
   * Follows the set-up of a cycle, before which nothing is written. Returns false if the run should
   * stop here, which is what `--validate` asks for.
   */
  [[nodiscard]] bool begin_cycle(const SolutionView &solution);

  /// Writes what is due. Call it before the first time step, and after each one.
  void observe(const SolutionView &solution);

  /// Measures the errors, and prints the cycle's row. A steady solution is written here.
  void end_cycle(const SolutionView &solution);

  /// Marks the run as finished.
  void finish();

  /// Call this in a catch block. It records the failure and the last solution, and throws again.
  [[noreturn]] void fail(const SolutionView &solution, const std::exception &error);

  /// @cond
  internal::Reporter<dim> &get() const { return *reporter; }
  /// @endcond

private:
  const std::unique_ptr<internal::Reporter<dim>> reporter;
};
} // namespace dealfuse
