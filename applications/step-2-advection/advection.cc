// Step 2: u_t + div(a u) = source, in 1D, 2D and 3D. README.md walks through this program.

#include <dealfuse/operators/advection.h>
#include <dealfuse/study/explicit_problem.h>
#include <dealfuse/study/program.h>

namespace step2
{
using namespace dealfuse;
using namespace dealfuse::internal;

// A study builds the mesh, runs the time loop, measures the errors and writes the output. A step
// tells it about the equation. ExplicitProblem adds the solution vector and a Runge-Kutta scheme.
template <int dim>
class AdvectionProblem : public ExplicitProblem<dim>
{
public:
  // The entries that this step adds to the parameter file.
  static void declare_parameters(Parameters &parameters)
  {
    ExplicitProblem<dim>::declare_parameters(parameters);
    parameters.declare_expression("Problem/Velocity", "0",
                                  "The velocity a. It may depend on time.");
    parameters.declare_expression("Problem/Initial condition", "0", "u at t = 0.");
    parameters.declare_expression("Problem/Source term", "0", "The right-hand side.");
    declare_boundary_conditions(
        parameters, boundary_types(),
        "dirichlet imposes the value where the flow enters. outflow imposes nothing.",
        "The value of u that flows in.");
  }

  // Reading an expression checks it, so bad input ends the run before any work is done.
  AdvectionProblem(const Parameters &parameters, const Mesh<dim> &mesh)
      : ExplicitProblem<dim>(parameters, /*n_fields=*/1, /*keeps_last_state=*/false)
  {
    data.velocity = Expression<dim>(parameters, "Problem/Velocity", dim);
    data.source = Expression<dim>(parameters, "Problem/Source term");
    data.inflow = read_boundary_conditions(parameters, mesh, boundary_types());
    data.mode_damping = parameters.optional_real("Discretization/Mode damping");
  }

  // There is one field, and its total is conserved.
  FieldDescription describe() const override { return {{"u"}, {"u"}}; }

  // The solution lives in the kernel's own order, and is converted only when the study asks for it.
  CellField fields() const override { return this->state(); }

private:
  static BoundaryTypeNames boundary_types()
  {
    return {{"dirichlet", BoundaryType::prescribed}, {"outflow", BoundaryType::outflow}};
  }

  // This runs for each new mesh: once a cycle, and after each adaptation. With a steady velocity
  // the upwind cells never change, and the operator settles them here.
  std::unique_ptr<FirstOrderScheme<dim>> make_scheme(const Geometry<dim> &geometry) override
  {
    return make_advection(geometry, data);
  }

  AdvectionData<dim> data;
};

constexpr const char *built_in_case = R"(
subsection Mesh
  set Refinements = 2
end
subsection Problem
  set Velocity          = -y; x
  set Initial condition = exp(-20*((x+0.3)^2 + y^2))
  set Exact solution    = exp(-20*((x + 0.3*cos(t))^2 + (y + 0.3*sin(t))^2))
end
subsection Boundary conditions
  subsection default
    set Value = 0
  end
end
subsection Time
  set End time = 2*pi
end
)";
} // namespace step2

int main(int argc, char **argv)
{
  return dealfuse::internal::run_program<step2::AdvectionProblem>(
      argc, argv, {"fuse-advection", "Solves u_t + div(a u) = source.", step2::built_in_case});
}
