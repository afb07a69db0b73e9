// Step 5: the Euler equations of gas dynamics, with walls and shocks. README.md walks through this
// program, and <dealfuse/equations/euler.h> has the physics.

#include <dealfuse/operators/registry.h>
#include <dealfuse/study/conservation_law_problem.h>
#include <dealfuse/study/program.h>

namespace step5
{
using namespace dealfuse;
using namespace dealfuse::internal;

// Boundaries, sources and shock capturing are the same for every system of conservation laws, so
// they come from the base class. This step adds the equation, and a measure of its accuracy.
template <int dim>
class EulerProblem : public ConservationLawProblem<dim>
{
public:
  static void declare_parameters(Parameters &parameters)
  {
    ConservationLawProblem<dim>::declare_parameters(parameters, "density; velocity; pressure");
    parameters.declare_real("Problem/Gamma", "1.4", "The ratio of specific heats.",
                            Bounds::above(1));
    parameters.declare_real(
        "Problem/Entropy", "",
        "The value of p / rho^gamma in a flow where that is constant. The summary then "
        "has entropy_error, the root mean square of its relative error.",
        Bounds::above(0));
  }

  EulerProblem(const Parameters &parameters, const Mesh<dim> &mesh)
      : ConservationLawProblem<dim>(parameters, mesh, equation(parameters)),
        gamma(parameters.real("Problem/Gamma")),
        entropy(parameters.optional_real("Problem/Entropy"))
  {
  }

  // Smooth flow from a uniform stream keeps its entropy. That gives an error with no exact
  // solution.
  std::vector<std::pair<std::string, double>> statistics() const override
  {
    auto figures = ConservationLawProblem<dim>::statistics();
    if (entropy)
      figures.emplace_back("entropy_error", entropy_error(*entropy));
    return figures;
  }

private:
  // The library has the general kernel compiled with Euler's flux and characteristics in it.
  static std::unique_ptr<Physics<dim>> equation(const Parameters &parameters)
  {
    const std::map<std::string, double> constants{{"gamma", parameters.real("Problem/Gamma")}};
    return make_physics(find_equation<dim>("euler"), EquationConstants(constants));
  }

  // Integrals over a cell are Gauss's rule on its interior nodes.
  double entropy_error(double exact) const
  {
    const Geometry<dim> &geometry = this->scheme->geometry;
    const CellField fields = this->fields();
    std::vector<double> jacobians;
    double squares = 0, volume = 0;
    for (unsigned int cell = 0; cell < fields.n_cells(); ++cell)
    {
      geometry.jacobians(cell, jacobians);
      const double *density = fields(cell, 0), *pressure = fields(cell, dim + 1);
      for (unsigned int node = 0; node < fields.n_nodes(); ++node)
      {
        const double error = pressure[node] / std::pow(density[node], gamma) / exact - 1;
        squares += geometry.weights[node] * jacobians[node] * error * error;
        volume += geometry.weights[node] * jacobians[node];
      }
    }
    return std::sqrt(dealii::Utilities::MPI::sum(squares, geometry.communicator) /
                     dealii::Utilities::MPI::sum(volume, geometry.communicator));
  }

  const double gamma;
  const std::optional<double> entropy;
};

constexpr const char *built_in_case = R"(
subsection Mesh
  set Periodic directions = x, y
  set Refinements         = 1
end
subsection Problem
  set Initial condition = 1 + 0.2*sin(pi*(x + y)); 1; 0.5; 1
  set Exact solution    = 1 + 0.2*sin(pi*(x + y - 1.5*t)); 1; 0.5; 1
end
subsection Time
  set End time = 1
end
)";
} // namespace step5

int main(int argc, char **argv)
{
  return dealfuse::internal::run_program<step5::EulerProblem>(
      argc, argv,
      {"fuse-euler", "Solves the Euler equations of an ideal gas.", step5::built_in_case});
}
