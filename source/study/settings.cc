#include <dealfuse/element/line_basis.h>
#include <dealfuse/mesh/mesh.h>
#include <dealfuse/study/settings.h>

#include <cmath>

namespace dealfuse::internal
{
void declare_case_parameters(Parameters &parameters, const bool is_transient,
                             const int lowest_dimension)
{
  parameters.declare_integer("Dimension", 2, "The number of space dimensions.", lowest_dimension,
                             3);
  declare_mesh_parameters(parameters);
  parameters.declare_integer("Discretization/Degree", 3,
                             "The polynomial degree p, from 2 to 20. Conservation and order p+1 "
                             "need at least 3.",
                             2, max_degree);
  parameters.declare_expression("Problem/Exact solution", "",
                                "Optional, one formula a field. Errors are reported against it.");
  if (!is_transient)
    return;
  parameters.declare_real("Time/End time", "2*pi", "The run goes from t = 0 to this time.",
                          Bounds::at_least(0));
  parameters.declare_real("Time/Time step", "auto",
                          "A fixed step, or auto for one that follows the mesh and the solution.",
                          Bounds::above(0));
}

void declare_study_parameters(Parameters &parameters, const bool is_transient)
{
  const auto declare_steps = [&](const std::string &path, long value, const std::string &help)
  { parameters.declare_integer(path, value, is_transient ? help : "Not for steady problems."); };

  parameters.declare_integer(
      "Study/Cycles", 1, "Each cycle solves the problem again, one refinement further.", 1, 1000);
  parameters.declare_choice("Study/Refinement", {"global", "adaptive"},
                            "Which cells each cycle refines.");

  declare_steps("Adaptivity/Interval", 0, "Time steps between adaptations; 0 is never.");
  parameters.declare_integer("Adaptivity/Maximum level", 0,
                             "Levels of refinement above the starting mesh. An Interval needs at "
                             "least 1; for adaptive cycles without one, 0 sets no limit.",
                             0, 29);
  parameters.declare_integer("Adaptivity/Maximum cells", 0,
                             "Adaptation never exceeds this; 0 is as many as fit in memory.");
  parameters.declare_text("Adaptivity/Indicator", is_transient ? "modal" : "kelly",
                          "kelly (jumps of the gradient), modal (the highest Legendre modes), "
                          "expression, or a name given to dealfuse::register_indicator().");
  parameters.declare_text("Adaptivity/Fields", "",
                          "The fields that kelly and modal look at, between commas. Empty is the "
                          "first field, with its other components if it is a vector.");
  parameters.declare_expression("Adaptivity/Expression", "",
                                "For Indicator = expression: a formula in x, y, z, t, the cell's "
                                "diameter h and the fields. Its largest value at a cell's nodes "
                                "counts.");
  parameters.declare_real("Adaptivity/Refine threshold", "0.1",
                          "Refine where the indicator exceeds this share of its largest value.",
                          {0, 1});
  parameters.declare_real("Adaptivity/Tolerance", "1e-10",
                          "Never refine where the indicator is below this. kelly and modal are "
                          "relative to the fields' largest magnitude.",
                          Bounds::at_least(0));
  parameters.declare_real("Adaptivity/Coarsen ratio", "auto",
                          "During a run, coarsen where the indicator is below this share of the "
                          "value that refines. auto is 2^-(p+1).",
                          {0, 1});
  declare_steps("Adaptivity/Buffer", 2,
                "With an Interval: the width in cells that each level keeps round its marked "
                "cells. It should cover the way that a feature travels in one interval.");

  parameters.declare_text("Output/Directory", "output", "Relative to the working directory.");
  parameters.declare_numbers("Output/Probes", "",
                             "Points at which to report the fields, as in 0.1, 0.2; 0.5, 0.5.");
  parameters.declare_bool("Output/VTU", true, "Whether to write the fields and solution.pvd.");
  declare_steps("Output/Interval", 0,
                "Time steps between VTU files; 0 writes the start and the end only.");
  declare_steps("Output/History interval", 0,
                "Time steps between rows of history.csv; 0 is 10, or 100 from 100000 unknowns on.");
  declare_steps("Output/Checkpoint interval", 0,
                "Time steps between checkpoints; 0 writes one only when interrupted.");
}

StudySettings::StudySettings(const Parameters &parameters, const bool is_transient)
    : degree(parameters.integer("Discretization/Degree")),
      cycles(parameters.integer("Study/Cycles")),
      adaptive_cycles(parameters.text("Study/Refinement") == "adaptive"),
      adaptation_interval(parameters.integer("Adaptivity/Interval")),
      maximum_level(parameters.integer("Adaptivity/Maximum level")),
      buffer(parameters.integer("Adaptivity/Buffer")),
      maximum_cells(parameters.integer("Adaptivity/Maximum cells")),
      refine_threshold(parameters.real("Adaptivity/Refine threshold")),
      coarsen_ratio(
          parameters.optional_real("Adaptivity/Coarsen ratio").value_or(std::pow(0.5, degree + 1))),
      tolerance(parameters.real("Adaptivity/Tolerance")),
      directory(parameters.text("Output/Directory")), write_vtu(parameters.boolean("Output/VTU")),
      vtu_interval(parameters.integer("Output/Interval")),
      history_interval(parameters.integer("Output/History interval")),
      checkpoint_interval(parameters.integer("Output/Checkpoint interval"))
{
  if (directory.empty())
    parameters.reject("Output/Directory", "must not be empty; write . for the working directory");
  if (!is_transient)
  {
    for (const char *path : {"Adaptivity/Interval", "Adaptivity/Buffer", "Output/Interval",
                             "Output/History interval", "Output/Checkpoint interval"})
      if (!parameters.is_default(path))
        parameters.reject(path, "this problem is steady and takes no time steps");
    return;
  }

  end_time = parameters.real("Time/End time");
  time_step = parameters.optional_real("Time/Time step");
  if (time_step && *time_step < 1e-12 * end_time)
    parameters.reject("Time/Time step", "the run would take more than 1e12 steps");
  if (adaptation_interval > 0 && maximum_level == 0)
    parameters.reject("Adaptivity/Interval",
                      "no cell can be refined, since Adaptivity/Maximum level is 0");
}
} // namespace dealfuse::internal
