#pragma once

#include <dealfuse/base/command_line.h>
#include <dealfuse/base/parameters.h>
#include <dealfuse/mesh/mesh.h>
#include <dealfuse/study/problem.h>

#include <memory>
#include <tuple>
#include <type_traits>

namespace dealfuse::internal
{
template <int dim>
using ProblemFactory = std::unique_ptr<Problem<dim>> (*)(const Parameters &, const Mesh<dim> &);

/// A problem class, for all dimensions.
struct ProblemFamily
{
  void (*declare_parameters)(Parameters &);
  bool is_transient;
  /// The first is null if there is no 1D version.
  std::tuple<ProblemFactory<1>, ProblemFactory<2>, ProblemFactory<3>> factories;
};

int run_program(int argc, char **argv, const ProgramDescription &program,
                const ProblemFamily &family);

template <template <int> class Step, int dim>
std::unique_ptr<Problem<dim>> make_problem(const Parameters &parameters, const Mesh<dim> &mesh)
{
  return std::make_unique<Step<dim>>(parameters, mesh);
}

/**
 * The main() of a step. It declares `Dimension`, `Mesh`, `Discretization/Degree`,
 * `Problem/Exact solution`, `Time/End time`, `Time/Time step`, `Study`, `Adaptivity` and `Output`,
 * and runs the study that they describe.
 *
 * `Step<dim>` is a SteadyProblem or a TransientProblem. It declares its own entries in
 * `static void declare_parameters(Parameters &)`, and reads them in a constructor from
 * `(const Parameters &, const Mesh<dim> &)`; both arguments outlive it.
 */
template <template <int> class Step, int lowest_dimension = 1>
int run_program(int argc, char **argv, const ProgramDescription &program)
{
  ProblemFamily family{&Step<2>::declare_parameters,
                       std::is_base_of_v<TransientProblem<2>, Step<2>>,
                       {nullptr, &make_problem<Step, 2>, &make_problem<Step, 3>}};
  if constexpr (lowest_dimension == 1)
    std::get<0>(family.factories) = &make_problem<Step, 1>;
  return run_program(argc, argv, program, family);
}
} // namespace dealfuse::internal
