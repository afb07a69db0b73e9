#include <dealfuse/base/errors.h>
#include <dealfuse/base/text.h>
#include <dealfuse/study/checkpoints.h>
#include <dealfuse/study/interruption.h>
#include <dealfuse/study/program.h>
#include <dealfuse/study/simulation.h>

#include <deal.II/base/mpi.h>

#include <algorithm>
#include <cmath>
#include <iostream>

namespace dealfuse::internal
{
namespace
{
bool is_due(const std::uint64_t step, const unsigned int interval)
{
  return interval > 0 && step % interval == 0;
}

/// The cycles of one run, and their time steps.
template <int dim>
class Study
{
public:
  Study(const std::string &program, const Parameters &parameters, const ProblemFamily &family)
      : parameters(parameters), factory(std::get<dim - 1>(family.factories)),
        settings(parameters, family.is_transient), interruption(family.is_transient, communicator),
        log(dealii::Utilities::MPI::this_mpi_process(communicator) == 0 ? std::cout.rdbuf()
                                                                        : nullptr),
        report(program, parameters, record, communicator),
        checkpoints(program, parameters, communicator)
  {
  }

  void run(const RunOptions &options)
  {
    if (!options.validate)
      report.check_directory();
    if (!options.validate && !options.resume && !options.overwrite)
      checkpoints.refuse_to_discard();
    timed([&] { set_up(options); });
    if (options.validate)
      return;

    options.resume ? checkpoints.drop_damaged() : checkpoints.discard();
    report.open(options.resume);
    log << dim << "D, degree " << settings.degree << ", starting from "
        << simulation->mesh.triangulation().n_global_active_cells() << " cells and "
        << simulation->problem->n_unknowns() << " unknowns." << std::endl;
    try
    {
      for (bool resumed = options.resume; run_cycle(resumed);)
        resumed = false;
    }
    catch (const std::exception &error)
    {
      report.give_up(interrupted ? "interrupted" : "failed", error.what(), unfinished_cycle);
      throw;
    }
    log << "The results are in " << settings.directory << "." << std::endl;
  }

private:
  /// Does the work, adds its time to the cycle's, and returns that time.
  template <typename Work>
  double timed(const Work &work)
  {
    const Stopwatch stopwatch;
    work();
    const double seconds = stopwatch.seconds();
    record.seconds += seconds;
    return seconds;
  }

  /// Finds all bad input that can be found without solving, before anything is written.
  void set_up(const RunOptions &options)
  {
    simulation.emplace(parameters, settings, factory, communicator);
    if (options.resume)
      resume();
    else
      begin_cycle();
    simulation->check_exact_solution();
  }

  void resume()
  {
    if (simulation->transient == nullptr)
      throw InputError("--resume: this problem is steady and writes no checkpoints");
    const CheckpointHeader &header = checkpoints.open(log);
    record = header.record;
    CellState cells = checkpoints.restore<dim>(simulation->mesh.triangulation());
    simulation->reinit();
    simulation->transient->set_state(cells.state, header.scalars);
    peaks = std::move(cells.peaks);
    log << "Resuming cycle " << record.cycle() << " at step " << record.clock.step
        << ", t = " << to_text(record.clock.time) << "." << std::endl;
  }

  void begin_cycle()
  {
    simulation->reinit();
    if (simulation->transient)
      simulation->start(record.cycle());
    record.initial_totals = simulation->totals();
    peaks.clear();
  }

  /// Returns whether another cycle follows, having set it up.
  bool run_cycle(const bool resumed)
  {
    if (simulation->transient)
      march(resumed);
    else
      solve();

    const CycleResult result = simulation->measure(record, true);
    const StudyRecord at_end = record;
    report.add_cycle(result);
    for (unsigned int row = resumed ? 0 : at_end.cycle(); row < record.cycle(); ++row)
      log << report.table().to_line(row) << std::flush;

    if (record.cycle() < settings.cycles && begin_next_cycle())
      return true;
    // This one lets a later run go further, and tells a new one that nothing would be lost.
    if (simulation->transient && (settings.checkpoint_interval > 0 || checkpoints.exist()))
      save(at_end, true);
    report.finish();
    return false;
  }

  /// Returns false if the mesh cannot be refined any further.
  bool begin_next_cycle()
  {
    const Stopwatch stopwatch;
    if (settings.adaptation_interval > 0)
    {
      simulation.emplace(parameters, settings, factory, communicator);
      simulation->mesh.triangulation().refine_global(settings.adaptive_cycles ? 0 : record.cycle());
    }
    else if (!settings.adaptive_cycles)
      simulation->mesh.triangulation().refine_global();
    else if (const Marking marking = simulation->mark_for_cycle(
                 simulation->transient ? peaks : simulation->estimate(0));
             marking.changes_mesh)
      simulation->mesh.triangulation().execute_coarsening_and_refinement();
    else
    {
      log << "The study ends here: "
          << (marking.is_capped ? "refining would exceed the maximum number of cells.\n"
                                : "no cell below the maximum level is marked.\n");
      return false;
    }

    if (simulation->transient)
      report.close_series();
    static_cast<CycleRecord &>(record) = {};
    begin_cycle();
    record.seconds = stopwatch.seconds();
    return true;
  }

  void solve()
  {
    try
    {
      timed([&] { static_cast<SteadyProblem<dim> &>(*simulation->problem).solve(); });
    }
    catch (const RunFailure &failure)
    {
      fail(failure.what());
    }
    write_frame();
  }

  void march(bool resumed)
  {
    Clock &clock = record.clock;
    if (!resumed)
      observe(0);
    ProgressLine progress(log, clock.time, settings.end_time);
    for (; clock.time < settings.end_time; resumed = false)
    {
      if (interruption.is_requested())
        interrupt();
      if (!resumed && is_due(clock.step, settings.checkpoint_interval))
        save(record, false);
      if (clock.step > 0 && is_due(clock.step, settings.adaptation_interval))
      {
        note_iterations(record);
        record.adaptation_seconds +=
            timed([&] { record.adaptations += simulation->adapt(record.cycle(), clock.time); });
      }
      const double start = clock.time;
      record.stepping_seconds += timed([&] { take_step(); });
      observe(start);
      progress.update(clock);
    }
  }

  void take_step()
  {
    TransientProblem<dim> &problem = *simulation->transient;
    const double time = record.clock.time, end = settings.end_time;
    try
    {
      double wanted = settings.time_step ? *settings.time_step : problem.stable_time_step(time);
      if (settings.time_step && !has_warned)
        if (const double limit = problem.step_limit(); (has_warned = wanted > limit) && log.rdbuf())
          std::cerr << "Warning: " << parameters.where("Time/Time step") << ": " << to_text(wanted)
                    << " is above the stable step, which is about " << to_text(limit)
                    << " at t = " << to_text(time) << ".\n";
      // With nothing to limit the step, sources and boundary values still need resolving.
      if (std::isinf(wanted))
        wanted = end / 100;
      if (!(wanted >= 1e-13 * end))
        throw RunFailure("the time step has shrunk to " + to_text(wanted) +
                         " at t = " + to_text(time));
      const double step = record.clock.next_step(wanted, end);
      record.clock.advance(step, end);
      problem.advance(time, step);
    }
    catch (const RunFailure &failure)
    {
      fail(failure.what());
    }
  }

  /// Writes and notes what is due after the step from `start`.
  void observe(const double start)
  {
    const Clock &clock = record.clock;
    const bool is_edge = clock.step == 0 || clock.time == settings.end_time;
    // A row costs about as much as a step.
    const unsigned int automatic = simulation->problem->n_unknowns() < 100000 ? 10 : 100;
    if (is_edge ||
        is_due(clock.step, settings.history_interval > 0 ? settings.history_interval : automatic))
      report.add_history(simulation->sample(record));
    if (is_edge || is_due(clock.step, settings.vtu_interval))
      write_frame();

    // The next cycle's mesh must serve the whole run, so it is marked from 100 looks at this one.
    const auto look = [&](double time) { return std::floor(100 * time / settings.end_time); };
    if (settings.adaptive_cycles && settings.adaptation_interval == 0 &&
        (is_edge || look(clock.time) > look(start)))
    {
      const std::vector<double> indicator = simulation->estimate(clock.time);
      peaks.resize(indicator.size());
      for (std::size_t cell = 0; cell < peaks.size(); ++cell)
        peaks[cell] = std::max(peaks[cell], indicator[cell]);
    }
  }

  void write_frame()
  {
    const double time = simulation->transient ? record.clock.time : record.cycle();
    // A failure before a step leaves the fields that were written last.
    if (settings.write_vtu && (record.frames.empty() || record.frames.back().second != time))
      report.add_frame(simulation->write_fields(report.frame_stem()), time);
  }

  void note_iterations(StudyRecord &in) const
  {
    in.iterations = std::max<std::uint64_t>(in.iterations, simulation->problem->iterations());
  }

  void save(const StudyRecord &current, const bool finished)
  {
    CheckpointHeader header;
    header.record = current;
    note_iterations(header.record);
    header.finished = finished;
    header.scalars = simulation->transient->scalar_state();
    CellState cells{simulation->transient->state(), peaks};
    cells.peaks.resize(cells.state.n_cells());
    checkpoints.save(std::move(header), *simulation->geometry, cells);
  }

  [[noreturn]] void interrupt()
  {
    save(record, false);
    interrupted = true;
    unfinished_cycle = simulation->measure(record, false).to_json();
    throw RunFailure("interrupted at step " + std::to_string(record.clock.step) + ", t = " +
                     to_text(record.clock.time) + "; --resume goes on from " + checkpoints.newest);
  }

  /// Keeps what can still be kept of a cycle that has failed.
  [[noreturn]] void fail(std::string message)
  {
    try
    {
      unfinished_cycle = simulation->measure(record, false).to_json();
      write_frame();
      if (settings.write_vtu)
        message += "; the last fields are in " + settings.directory + "/solution.pvd";
    }
    catch (const RunFailure &failure)
    {
      message += std::string("; then ") + failure.what();
    }
    throw RunFailure(message);
  }

  const MPI_Comm communicator = MPI_COMM_WORLD;
  const Parameters &parameters;
  const ProblemFactory<dim> factory;
  const StudySettings settings;
  const Interruption interruption;
  std::ostream log;

  StudyRecord record;
  Report report;
  Checkpoints checkpoints;
  std::optional<Simulation<dim>> simulation;
  /// See CellState::peaks.
  std::vector<double> peaks;

  bool interrupted = false, has_warned = false;
  std::string unfinished_cycle;
};
} // namespace

int run_program(int argc, char **argv, const ProgramDescription &program,
                const ProblemFamily &family)
{
  const auto declare = [&](Parameters &parameters)
  {
    declare_case_parameters(parameters, family.is_transient,
                            std::get<0>(family.factories) != nullptr ? 1 : 2);
    family.declare_parameters(parameters);
    declare_study_parameters(parameters, family.is_transient);
  };
  const auto run = [&](Parameters &parameters, const RunOptions &options)
  {
    if (options.resume)
      Checkpoints(program.name, parameters, MPI_COMM_WORLD).keep_former_defaults(parameters);
    const long dim = parameters.integer("Dimension");
    if (dim == 1)
      Study<1>(program.name, parameters, family).run(options);
    else if (dim == 2)
      Study<2>(program.name, parameters, family).run(options);
    else
      Study<3>(program.name, parameters, family).run(options);
  };
  return run_main(argc, argv, program, declare, run);
}
} // namespace dealfuse::internal
