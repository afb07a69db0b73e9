// Step 7: any system u_t + div F(u) = source. README.md walks through this program, and through
// the plugin in shallow-water/.

#include <dealfuse/base/collective.h>
#include <dealfuse/base/errors.h>
#include <dealfuse/operators/registry.h>
#include <dealfuse/study/conservation_law_problem.h>
#include <dealfuse/study/program.h>

namespace step7
{
using namespace dealfuse;
using namespace dealfuse::internal;

// This is step 5, with the equation left to the parameter file.
template <int dim>
class AnyLawProblem : public ConservationLawProblem<dim>
{
public:
  static void declare_parameters(Parameters &parameters)
  {
    ConservationLawProblem<dim>::declare_parameters(parameters, "the equation's fields");
    parameters.declare_text("Problem/Equation", "",
                            "acoustics, burgers, euler, or one from a plugin.");
    parameters.declare_files("Problem/Plugins", "Shared libraries that register more equations.");
    parameters.declare_text("Problem/Constants", "",
                            "The equation's constants, such as c = 340, rho = 1.2.");
  }

  AnyLawProblem(const Parameters &parameters, const Mesh<dim> &mesh)
      : ConservationLawProblem<dim>(parameters, mesh, equation(parameters))
  {
  }

private:
  static std::unique_ptr<Physics<dim>> equation(const Parameters &parameters)
  {
    // A library registers its equations as it is loaded. One rank may miss a file that the others
    // see, so they agree on the outcome before they go on.
    for (const std::string &file : parameters.list("Problem/Plugins"))
      collectively(MPI_COMM_WORLD,
                   [&] { blame(parameters, "Problem/Plugins", [&] { load_plugin(file); }); });

    const auto pairs = parameters.constants("Problem/Constants");
    const EquationConstants constants(std::map<std::string, double>(pairs.begin(), pairs.end()));
    const std::string name = parameters.text("Problem/Equation");
    const auto factory =
        blame(parameters, "Problem/Equation", [&] { return find_equation<dim>(name); });
    return blame(parameters, "Problem/Constants", [&] { return make_physics(factory, constants); });
  }

  // The registry knows the cause of an error. This adds the file and the line.
  template <typename Work>
  static auto blame(const Parameters &parameters, const std::string &entry, const Work &work)
  {
    try
    {
      return work();
    }
    catch (const InputError &error)
    {
      parameters.reject(entry, error.what());
    }
  }
};

constexpr const char *built_in_case = R"(
subsection Mesh
  set Refinements = 1
end
subsection Problem
  set Equation          = acoustics
  set Initial condition = cos(pi*x)*cos(pi*y); 0; 0
  set Exact solution    = cos(pi*x)*cos(pi*y)*cos(sqrt(2)*pi*t); \
                          sin(pi*x)*cos(pi*y)*sin(sqrt(2)*pi*t)/sqrt(2); \
                          cos(pi*x)*sin(pi*y)*sin(sqrt(2)*pi*t)/sqrt(2)
end
subsection Boundary conditions
  subsection default
    set Type = slip wall
  end
end
subsection Time
  set End time = 1
end
)";
} // namespace step7

int main(int argc, char **argv)
{
  return dealfuse::internal::run_program<step7::AnyLawProblem>(
      argc, argv,
      {"fuse-conservation-law", "Solves a system of conservation laws, built in or from a plugin.",
       step7::built_in_case});
}
