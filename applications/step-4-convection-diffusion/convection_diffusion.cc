// Step 4: convection and diffusion, u_t + div(a u) = div(k grad u) + f.
//
// This joins the advection operator of step 2 to either Laplacian of step 3, on the same nodes. An
// explicit step must shrink like h^2 / k, so by default the diffusion is implicit. With no velocity
// this is the paper's heat equation. README.md walks through the program.

#include <dealfuse/solvers/convection_diffusion.h>
#include <dealfuse/solvers/runge_kutta.h>
#include <dealfuse/study/explicit_problem.h>
#include <dealfuse/study/program.h>

namespace
{
using namespace dealfuse;
using namespace dealfuse::internal;

template <int dim>
class Transport : public TransientProblem<dim>
{
public:
  static void declare_parameters(Parameters &parameters);

  Transport(const Parameters &parameters, const Mesh<dim> &mesh);

  FieldDescription describe() const override { return {{"u"}, {"u"}}; }
  void reinit(const Geometry<dim> &geometry) override;
  void set_initial_condition() override;
  double stable_time_step(double time) override;
  double step_limit() override;
  void advance(double time, double time_step) override;

  std::uint64_t n_unknowns() const override { return terms->advection->n_unknowns(); }
  unsigned int iterations() const override { return terms->diffusion->iterations; }

  // Both kinds of scheme take one step from the solution alone, so that is the whole state.
  CellField fields() const override { return terms->advection->layout.to_cells(solution); }
  CellField state() const override { return fields(); }
  std::vector<double> scalar_state() const override { return terms->advection->memory(); }
  void set_state(const CellField &state, const std::vector<double> &scalars) override
  {
    terms->advection->layout.from_cells(state, solution);
    terms->advection->start(scalars.empty() ? 0 : scalars[0], solution, scalars);
  }

private:
  void imex_step(double time, double time_step);

  DiffusionSettings diffusion_data;
  const Expression<dim> velocity, initial_condition;
  std::map<unsigned int, Expression<dim>> inflow_values;
  AdvectionData<dim> advection_data;
  const double end_time;
  const bool is_imex;
  RungeKutta runge_kutta;

  std::unique_ptr<ConvectionDiffusion<dim>> terms;
  StabilityLimits limits{};
  NativeVector solution, stage, known;
  std::array<NativeVector, 4> convective, diffusive;
};

template <int dim>
void Transport<dim>::declare_parameters(Parameters &parameters)
{
  parameters.declare_expression("Problem/Velocity", "0", "The velocity a.");
  parameters.declare_expression("Problem/Initial condition", "0", "u at t = 0.");
  DiffusionSettings::declare_parameters(parameters);
  declare_mode_damping(parameters);
  parameters.declare_choice(
      "Discretization/Dirichlet data", {"auto", "weak", "strong"},
      "weak draws the boundary nodes towards the data by a penalty. strong sets them, which is "
      "unstable "
      "where convection dominates. auto is weak unless the velocity is zero.");
  std::vector<std::string> schemes = runge_kutta_names();
  schemes.insert(schemes.begin(), "imex");
  parameters.declare_choice("Time/Scheme", schemes,
                            "imex has order 3 and takes the diffusion implicitly. The others are "
                            "explicit Runge-Kutta schemes.");
}

// What the flow carries in through a Dirichlet boundary is the given value. Through a Neumann
// boundary it is the value inside.
template <int dim>
Transport<dim>::Transport(const Parameters &parameters, const Mesh<dim> &mesh)
    : diffusion_data(parameters, mesh.boundaries(), dim),
      velocity(parameters, "Problem/Velocity", dim),
      initial_condition(parameters, "Problem/Initial condition"), advection_data{velocity},
      end_time(parameters.real("Time/End time")), is_imex(parameters.text("Time/Scheme") == "imex"),
      runge_kutta(runge_kutta_scheme(is_imex ? "rk4" : parameters.text("Time/Scheme")))
{
  for (const auto &[id, section] : mesh.boundary_sections(parameters))
    if (diffusion_data.neumann.values.count(id))
      advection_data.inflow[id].type = BoundaryType::outflow;
    else
      advection_data.inflow[id].values =
          inflow_values.try_emplace(id, parameters, section + "/Value").first->second;
  advection_data.mode_damping = parameters.optional_real("Discretization/Mode damping");
  if (const std::string form = parameters.text("Discretization/Dirichlet data");
      form == "weak" || (form == "auto" && !velocity.is_zero()))
    std::swap(diffusion_data.dirichlet, diffusion_data.weak_dirichlet);
}

template <int dim>
void Transport<dim>::reinit(const Geometry<dim> &geometry)
{
  terms = std::make_unique<ConvectionDiffusion<dim>>(geometry, advection_data, diffusion_data);
  limits = stability_limits(runge_kutta, geometry.degree);
  terms->advection->layout.initialize(solution, 1);
  if (!is_imex)
    return;
  stage = known = solution;
  convective.fill(solution);
  diffusive.fill(solution);
}

template <int dim>
void Transport<dim>::set_initial_condition()
{
  terms->advection->interpolate(initial_condition, solution);
  terms->advection->start(0, solution);
}

template <int dim>
double Transport<dim>::stable_time_step(double time)
{
  double step = terms->advection->stable_step(time, limits, end_time);
  if (diffusion_data.depends_on_time())
    step = std::min(step, largest_share_of_run * end_time);

  // Each explicit scheme is stable on the negative real axis as far as -2.5, and the rates add up.
  if (!is_imex)
    return 1 / (1 / step + terms->diffusive_rate() / 2.5);

  // The explicit half of the IMEX scheme has 0.77 of rk4's reach. Where the flow is slow, accuracy
  // sets the step instead: it shrinks like h, and resolves the slowest decay or else the whole run.
  const double n_cells_across =
      std::pow(terms->advection->geometry.triangulation.n_global_active_cells(), 1. / dim);
  const double time_scale = std::max(0.01 / terms->diffusion->lowest_mode, end_time / 4);
  return std::min(0.75 * step, time_scale / n_cells_across);
}

template <int dim>
double Transport<dim>::step_limit()
{
  const double limit = terms->advection->step_limit(limits);
  return is_imex ? 0.77 * limit : 1 / (1 / limit + terms->diffusive_rate() / 2.5);
}

// The scheme (4,4,3) of Ascher, Ruuth and Spiteri (1997). Each stage solves with the same matrix,
// the last stage is the new solution, and the stiffest modes are damped within one step.
template <int dim>
void Transport<dim>::imex_step(double time, double time_step)
{
  constexpr double times[5] = {0, 1. / 2, 2. / 3, 1. / 2, 1};
  constexpr double explicit_weights[4][4] = {
      {1. / 2}, {11. / 18, 1. / 18}, {5. / 6, -5. / 6, 1. / 2}, {1. / 4, 7. / 4, 3. / 4, -7. / 4}};
  constexpr double implicit_weights[4][3] = {
      {}, {1. / 6}, {-1. / 2, 1. / 2}, {3. / 2, -3. / 2, 1. / 2}};
  constexpr double diagonal = 1. / 2;

  for (unsigned int i = 0; i < 4; ++i)
  {
    terms->advection->apply(time + times[i] * time_step, i == 0 ? solution : stage,
                            Stage(convective[i], time_step));
    known = solution;
    for (unsigned int j = 0; j <= i; ++j)
      known.add(explicit_weights[i][j], convective[j]);
    for (unsigned int j = 0; j < i; ++j)
      known.add(implicit_weights[i][j] / diagonal, diffusive[j]);
    terms->solve_diffusion(time + times[i + 1] * time_step, 1 / (diagonal * time_step), known,
                           stage);

    // What the solve changed is the diffusive term, times diagonal * time_step.
    diffusive[i] = stage;
    diffusive[i].add(-1, known);
  }
  solution.swap(stage);
}

template <int dim>
void Transport<dim>::advance(double time, double time_step)
{
  if (is_imex)
    imex_step(time, time_step);
  else
  {
    terms->begin_explicit_step(time, time_step, solution);
    runge_kutta.step(*terms, time, time_step, solution);
  }
  terms->advection->finish_step(time + time_step, time_step, solution,
                                time + 1.5 * time_step > end_time);
}

const char *const built_in_case = R"(
set Dimension = 2
subsection Mesh
  set Periodic directions = x, y
end
subsection Problem
  set Velocity          = 1; 0.5
  set Diffusivity       = 0.02
  set Initial condition = sin(pi*(x + y))
  set Exact solution    = sin(pi*(x + y - 1.5*t)) * exp(-0.04*pi^2*t)
end
subsection Time
  set End time = 1
end
subsection Study
  set Cycles = 3
end
)";
} // namespace

int main(int argc, char **argv)
{
  return run_program<Transport>(
      argc, argv,
      {"fuse-convection-diffusion", "Solves u_t + div(a u) = div(k grad u) + f.", built_in_case});
}
