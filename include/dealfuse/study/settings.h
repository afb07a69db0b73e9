#pragma once

#include <dealfuse/base/parameters.h>

#include <cstdint>
#include <optional>
#include <string>

namespace dealfuse::internal
{
/// Declares `Dimension`, `Mesh`, `Discretization/Degree`, `Problem/Exact solution` and `Time`.
void declare_case_parameters(Parameters &parameters, bool is_transient, int lowest_dimension);

/// Declares `Study`, `Adaptivity` and `Output`.
void declare_study_parameters(Parameters &parameters, bool is_transient);

/// Those entries' values, as far as they do not depend on the dimension or the problem.
struct StudySettings
{
  /// Throws InputError for values that do not go together.
  StudySettings(const Parameters &parameters, bool is_transient);

  unsigned int degree, cycles;
  bool adaptive_cycles;

  double end_time = 0;
  /// Nothing for `auto`.
  std::optional<double> time_step;

  unsigned int adaptation_interval, maximum_level, buffer;
  std::uint64_t maximum_cells;
  double refine_threshold, coarsen_ratio, tolerance;

  std::string directory;
  bool write_vtu;
  unsigned int vtu_interval, history_interval, checkpoint_interval;
};
} // namespace dealfuse::internal
