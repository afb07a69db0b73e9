// Step 6: the incompressible Navier-Stokes equations,
//
//   u_t + (u . grad) u + grad p = nu lap u + f,   div u = 0.
//
// The velocity and the pressure live on the same nodes. The paper couples them in one system built
// from FUSE's gradient and divergence. For walls and high Reynolds numbers, a splitting scheme
// takes the convective term from FUSE and the pressure and the viscous term from Galerkin's method.
// This program runs either. README.md walks through it.

#include <dealfuse/solvers/coupled_scheme.h>
#include <dealfuse/solvers/flow_diagnostics.h>
#include <dealfuse/solvers/splitting_scheme.h>
#include <dealfuse/study/program.h>

namespace
{
using namespace dealfuse;
using namespace dealfuse::internal;

template <int dim>
class NavierStokes : public TransientProblem<dim>
{
public:
  static void declare_parameters(Parameters &parameters);

  NavierStokes(const Parameters &parameters, const Mesh<dim> &mesh);

  FieldDescription describe() const override;
  void reinit(const Geometry<dim> &geometry) override;

  // The scheme holds the unknowns and steps them forward.
  void set_initial_condition() override { flow->set_initial_condition(); }
  double stable_time_step(double time) override { return flow->stable_time_step(time); }
  void advance(double time, double time_step) override
  {
    flow->advance(time, time_step);
    flow->check_growth(time + time_step);
  }
  double step_limit() override { return flow->step_limit(); }

  std::uint64_t n_unknowns() const override { return (dim + 1) * space->fuse.n_unknowns(); }
  unsigned int iterations() const override { return flow->iterations; }
  FlowScheme::Figures statistics() const override { return flow->statistics(); }
  CellField fields() const override { return flow->fields(); }
  CellField derived_fields() const override { return FlowDiagnostics(*flow).vorticity(); }
  FlowScheme::Figures diagnostics() const override;

  // BDF2 looks two steps back. A checkpoint, or a change of mesh, must carry both time levels and
  // the step between them.
  CellField state() const override { return flow->state(); }
  std::vector<double> scalar_state() const override { return flow->memory(); }
  void set_state(const CellField &state, const std::vector<double> &scalars) override
  {
    flow->set_state(state, scalars);
  }
  bool can_adapt() const override { return !settings.is_coupled; }

  // Crank-Nicolson's pressure belongs to the middle of the step, so that is where its error is
  // taken.
  double lag(unsigned int field) const override
  {
    return settings.is_coupled && field == dim ? flow->last_time_step / 2 : 0;
  }

private:
  // A named part of the boundary on which the force is wanted.
  struct Body
  {
    std::string name;
    BoundaryIds ids;
    BoundaryQuadrature surface;
  };

  const FlowSettings settings;
  const double force_scale;
  std::vector<Body> bodies;
  std::unique_ptr<ContinuousSpace> space;
  std::unique_ptr<FlowScheme> flow;
};

template <int dim>
void NavierStokes<dim>::declare_parameters(Parameters &parameters)
{
  FlowSettings::declare_parameters(parameters);
  parameters.declare_text("Output/Forces", "",
                          "The boundaries, between commas, whose drag (along x) and lift (along y) "
                          "go into history.csv.");
  parameters.declare_real("Output/Force scale", "1",
                          "A factor on those forces. 2/(U^2 A) makes them coefficients.",
                          Bounds::above(0));
}

template <int dim>
NavierStokes<dim>::NavierStokes(const Parameters &parameters, const Mesh<dim> &mesh)
    : settings(parameters, mesh.boundaries(), dim),
      force_scale(parameters.real("Output/Force scale"))
{
  for (const std::string &name : parameters.list("Output/Forces"))
  {
    if (std::any_of(bodies.begin(), bodies.end(), [&](const Body &b) { return b.name == name; }))
      parameters.reject("Output/Forces", "\"" + name + "\" is named twice");
    const auto ids = mesh.boundaries().find(name, parameters, "Output/Forces");
    bodies.push_back({name, {ids.begin(), ids.end()}, {}});
  }
}

// Only an outflow gives the pressure a level. Without one, the schemes keep its mean at zero.
template <int dim>
FieldDescription NavierStokes<dim>::describe() const
{
  FieldDescription description{{"velocity_x", "velocity_y", "pressure"}, {}, {"vorticity"}};
  if (dim == 3)
  {
    description.fields = {"velocity_x", "velocity_y", "velocity_z", "pressure"};
    description.derived = {"vorticity_x", "vorticity_y", "vorticity_z"};
  }
  if (settings.outflows.values.empty())
    description.up_to_constant = "pressure";
  return description;
}

template <int dim>
void NavierStokes<dim>::reinit(const Geometry<dim> &geometry)
{
  flow.reset();
  space = std::make_unique<ContinuousSpace>(geometry);
  if (settings.is_coupled)
    flow = std::make_unique<CoupledScheme>(*space, settings);
  else
    flow = std::make_unique<SplittingScheme>(*space, settings);
  for (Body &body : bodies)
    body.surface = space->boundary_quadrature(PointSet::lobatto, body.ids);
}

// The columns of history.csv, beside the probes. Where the mesh resolves the flow, the kinetic
// energy of an undriven one falls at the rate of the dissipation, and the divergence is small.
template <int dim>
FlowScheme::Figures NavierStokes<dim>::diagnostics() const
{
  const FlowDiagnostics measure(*flow);
  const FlowDiagnostics::Means means = measure.means();
  FlowScheme::Figures columns = {{"kinetic_energy", means.kinetic_energy},
                                 {"dissipation", means.dissipation},
                                 {"divergence", means.divergence}};
  for (const Body &body : bodies)
  {
    const auto force = force_scale * measure.force(body.surface);
    columns.emplace_back("drag_" + body.name, force[0]);
    columns.emplace_back("lift_" + body.name, force[1]);
    if (dim == 3)
      columns.emplace_back("side_force_" + body.name, force[2]);
  }
  return columns;
}

const char *const built_in_case = R"(
set Dimension = 2
subsection Mesh
  set Lower corner        = 0, 0
  set Upper corner        = 2*pi, 2*pi
  set Cells               = 8, 8
  set Periodic directions = x, y
end
subsection Problem
  set Viscosity         = 0.05
  set Initial condition = sin(x)*cos(y); -cos(x)*sin(y)
  set Exact solution    = sin(x)*cos(y)*exp(-t/10); -cos(x)*sin(y)*exp(-t/10); \
                          (cos(2*x) + cos(2*y))/4*exp(-t/5)
end
subsection Time
  set End time = 1
end
subsection Study
  set Cycles = 2
end
)";
} // namespace

int main(int argc, char **argv)
{
  return run_program<NavierStokes, 2>(
      argc, argv,
      {"fuse-navier-stokes", "Solves the incompressible Navier-Stokes equations.", built_in_case});
}
