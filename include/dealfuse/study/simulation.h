#pragma once

#include <dealfuse/base/expression.h>
#include <dealfuse/mesh/mesh.h>
#include <dealfuse/study/estimator.h>
#include <dealfuse/study/marking.h>
#include <dealfuse/study/probes.h>
#include <dealfuse/study/problem.h>
#include <dealfuse/study/program.h>
#include <dealfuse/study/report.h>
#include <dealfuse/study/settings.h>

#include <memory>

namespace dealfuse::internal
{
/// A problem on a mesh that changes, and what can be measured on it. Every function is collective.
template <int dim>
class Simulation
{
public:
  /// Builds the starting mesh and the problem, which is not usable until reinit().
  Simulation(const Parameters &parameters, const StudySettings &settings,
             ProblemFactory<dim> factory, MPI_Comm communicator);

  /// Sets everything up on the current mesh.
  void reinit();

  /// Throws InputError if the exact solution is not finite at a vertex, before a run finds it so.
  void check_exact_solution();

  std::vector<double> estimate(double time) const;

  /// Sets the flags for the next adaptive cycle.
  Marking mark_for_cycle(const std::vector<double> &indicator) const;

  /// Sets the initial condition, on a mesh that is adapted to it if there is an interval.
  void start(unsigned int cycle);

  /// Refines and coarsens during a run. Returns whether the mesh changed.
  bool adapt(unsigned int cycle, double time);

  std::vector<double> totals() const;

  /// The row of history.csv.
  Named<double> sample(const StudyRecord &record) const;

  /// The entry of summary.json. A cycle that is not `finished` has no errors.
  CycleResult measure(const StudyRecord &record, bool finished);

  /// Writes the fields, and returns the file's name.
  std::string write_fields(const std::string &stem) const;

private:
  Marking mark_in_run(unsigned int cycle, double time) const;
  MarkingRule rule(int lowest_level, int highest_level) const;
  void use(std::unique_ptr<Geometry<dim>> new_geometry);

  const Parameters &parameters;
  const StudySettings &settings;

public:
  Mesh<dim> mesh;
  std::unique_ptr<Geometry<dim>> geometry;
  const std::unique_ptr<Problem<dim>> problem;
  /// The same problem, or null if it is steady.
  TransientProblem<dim> *const transient;

private:
  const int starting_level;
  const FieldDescription description;
  Expression<dim> exact;
  const Estimator<dim> estimator;
  Probes probes;
};
} // namespace dealfuse::internal
