#include <dealfuse/base/collective.h>
#include <dealfuse/study/measurements.h>
#include <dealfuse/study/simulation.h>
#include <dealfuse/study/transfer.h>
#include <dealfuse/study/vtu.h>

#include <algorithm>
#include <cmath>

namespace dealfuse::internal
{
template <int dim>
Simulation<dim>::Simulation(const Parameters &parameters, const StudySettings &settings,
                            const ProblemFactory<dim> factory, const MPI_Comm communicator)
    : parameters(parameters), settings(settings),
      mesh(parameters, settings.degree, communicator,
           settings.adaptive_cycles || settings.adaptation_interval > 0 ? Refinement::local
                                                                        : Refinement::global),
      problem(factory(parameters, mesh)),
      transient(dynamic_cast<TransientProblem<dim> *>(problem.get())),
      starting_level(mesh.triangulation().n_global_levels() - 1), description(problem->describe()),
      exact(parameters, "Problem/Exact solution", description.fields.size()),
      estimator(parameters, description.fields)
{
  if (settings.adaptation_interval > 0 && !transient->can_adapt())
    parameters.reject("Adaptivity/Interval", "this scheme cannot change its mesh during a run");
  const std::uint64_t n_cells = mesh.triangulation().n_global_active_cells();
  if (settings.maximum_cells > 0 && settings.maximum_cells < n_cells)
    parameters.reject("Adaptivity/Maximum cells",
                      "the starting mesh has " + std::to_string(n_cells) + " cells already");
}

template <int dim>
void Simulation<dim>::reinit()
{
  use(std::make_unique<Geometry<dim>>(mesh.mapping(), mesh.triangulation(), settings.degree));
}

template <int dim>
void Simulation<dim>::use(std::unique_ptr<Geometry<dim>> new_geometry)
{
  // The problem may hold on to the old geometry until it has the new one.
  geometry.swap(new_geometry);
  probes = Probes(parameters, *geometry);
  problem->reinit(*geometry);
}

template <int dim>
void Simulation<dim>::check_exact_solution()
{
  exact.set_time(settings.end_time);
  const auto check = [&]
  {
    for (unsigned int cell = 0; cell < geometry->n_owned_cells; ++cell)
      for (unsigned int v = 0; v < 1U << dim; ++v)
        for (unsigned int c = 0; c < exact.n_components; ++c)
          exact.value(geometry->vertex(cell, v), c);
  };
  if (!exact.is_empty())
    collectively(geometry->communicator, check);
}

template <int dim>
std::vector<double> Simulation<dim>::estimate(const double time) const
{
  return estimator(*geometry, problem->fields(), time);
}

template <int dim>
MarkingRule Simulation<dim>::rule(const int lowest_level, const int highest_level) const
{
  // p4est has no finer levels.
  constexpr int finest = dim == 3 ? 18 : 29;
  std::uint64_t most_cells = mesh.max_cells() / description.fields.size();
  if (settings.maximum_cells > 0)
    most_cells = std::min(settings.maximum_cells, mesh.max_cells());
  return {settings.refine_threshold,
          settings.tolerance,
          0,
          0,
          lowest_level,
          std::max(lowest_level, std::min(highest_level, finest)),
          most_cells};
}

template <int dim>
Marking Simulation<dim>::mark_for_cycle(const std::vector<double> &indicator) const
{
  const int levels = settings.maximum_level > 0 ? settings.maximum_level : settings.cycles;
  return mark_cells(*geometry, indicator, rule(starting_level, starting_level + levels));
}

template <int dim>
Marking Simulation<dim>::mark_in_run(const unsigned int cycle, const double time) const
{
  // Each cycle allows one level more. A global one starts one level finer too.
  MarkingRule in_run = rule(starting_level + (settings.adaptive_cycles ? 0 : cycle),
                            starting_level + settings.maximum_level + cycle);
  in_run.coarsen_ratio = settings.coarsen_ratio;
  in_run.buffer = settings.buffer;
  return mark_cells(*geometry, estimate(time), in_run);
}

template <int dim>
void Simulation<dim>::start(const unsigned int cycle)
{
  transient->set_initial_condition();
  // The last pass coarsens what the first ones refined for want of knowing better.
  const unsigned int passes =
      settings.adaptation_interval > 0 ? settings.maximum_level + cycle + 1 : 0;
  for (unsigned int pass = 0; pass < passes && mark_in_run(cycle, 0).changes_mesh; ++pass)
  {
    mesh.triangulation().execute_coarsening_and_refinement();
    reinit();
    transient->set_initial_condition();
  }
}

template <int dim>
bool Simulation<dim>::adapt(const unsigned int cycle, const double time)
{
  if (!mark_in_run(cycle, time).changes_mesh)
    return false;
  CellField state = transient->state();
  const std::vector<double> scalars = transient->scalar_state();
  use(adapt_mesh<dim>(mesh.triangulation(), *geometry, state, description.conserved.size()));
  transient->set_state(state, scalars);
  return true;
}

template <int dim>
std::vector<double> Simulation<dim>::totals() const
{
  if (transient == nullptr || description.conserved.empty())
    return {};
  return conserved_totals(*geometry, transient->state(), description.conserved.size());
}

template <int dim>
Named<double> Simulation<dim>::sample(const StudyRecord &record) const
{
  Named<double> columns = {{"cycle", record.cycle()},
                           {"step", record.clock.step},
                           {"time", record.clock.time},
                           {"cells", mesh.triangulation().n_global_active_cells()},
                           {"dofs", problem->n_unknowns()}};
  const std::vector<double> sums = totals();
  for (unsigned int c = 0; c < sums.size(); ++c)
    columns.emplace_back("total_" + description.conserved[c], sums[c]);
  if (!probes.points.empty())
  {
    const std::vector<double> values = probes.evaluate(problem->fields());
    const unsigned int n = description.fields.size();
    for (unsigned int i = 0; i < values.size(); ++i)
      columns.emplace_back("probe" + std::to_string(i / n + 1) + "_" + description.fields[i % n],
                           values[i]);
  }
  for (const auto &column : transient->diagnostics())
    columns.push_back(column);
  return columns;
}

template <int dim>
CycleResult Simulation<dim>::measure(const StudyRecord &record, const bool finished)
{
  CycleResult result;
  result.cells = mesh.triangulation().n_global_active_cells();
  result.unknowns = problem->n_unknowns();
  result.steps = record.clock.step;
  result.iterations = std::max<std::uint64_t>(record.iterations, problem->iterations());
  result.seconds = record.seconds;
  result.measure = domain_measure(*geometry);
  result.boundary_faces = mesh.boundary_faces();
  const std::vector<double> sums = totals();
  for (unsigned int c = 0; c < sums.size(); ++c)
    result.total_drift.emplace_back(description.conserved[c],
                                    std::abs(sums[c] - record.initial_totals.at(c)));

  const CellField fields = problem->fields();
  const std::vector<double> values = probes.evaluate(fields);
  for (const std::vector<double> &point : probes.points)
    result.probes.emplace_back(point, Named<double>());
  for (unsigned int c = 0; c < description.fields.size(); ++c)
  {
    const std::string &name = description.fields[c];
    result.range.emplace_back(name, nodal_range(fields, c, geometry->communicator));
    for (unsigned int i = 0; i < result.probes.size(); ++i)
      result.probes[i].second.emplace_back(name, values[i * fields.n_components() + c]);
    exact.set_time(transient ? record.clock.time - transient->lag(c) : 0);
    if (finished && !exact.is_empty())
      result.errors.emplace_back(
          name, error_norms(*geometry, fields, c, exact, name == description.up_to_constant));
  }

  if (transient)
    result.statistics = {{"time", record.clock.time},
                         {"seconds_per_step", record.stepping_seconds / record.clock.step},
                         {"adaptations", record.adaptations},
                         {"adaptation_seconds", record.adaptation_seconds}};
  for (const auto &figure : problem->statistics())
    result.statistics.push_back(figure);
  return result;
}

template <int dim>
std::string Simulation<dim>::write_fields(const std::string &stem) const
{
  const CellField fields = problem->fields(), derived = problem->derived_fields();
  return write_vtu(*geometry, {{fields, description.fields}, {derived, description.derived}},
                   settings.directory, stem);
}

template class Simulation<1>;
template class Simulation<2>;
template class Simulation<3>;
} // namespace dealfuse::internal
