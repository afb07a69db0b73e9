// Step 3: Poisson's equation, -div(k grad u) = f.
//
// A second derivative is two first derivatives, so FUSE builds its Laplacian from the upwind rule
// of step 2: a gradient that is upwind for one fixed direction, then a divergence that is upwind
// for the opposite one. The nodes also carry the usual continuous polynomials, so the Galerkin
// Laplacian works on them too. This program solves with either. README.md walks through it.

#include <dealfuse/base/errors.h>
#include <dealfuse/base/text.h>
#include <dealfuse/solvers/diffusion.h>
#include <dealfuse/study/program.h>

#include <ctime>

namespace
{
using namespace dealfuse;
using namespace dealfuse::internal;

// A steady problem says what its unknowns are, sets itself up on a mesh, and solves. The study
// does the rest: it builds and refines the mesh, measures errors and writes the output.
template <int dim>
class Poisson : public SteadyProblem<dim>
{
public:
  static void declare_parameters(Parameters &parameters);

  Poisson(const Parameters &parameters, const Mesh<dim> &mesh);

  FieldDescription describe() const override;
  void reinit(const Geometry<dim> &geometry) override;
  void solve() override;

  std::uint64_t n_unknowns() const override { return space->fuse.n_unknowns(); }
  unsigned int iterations() const override { return diffusion->iterations; }
  CellField fields() const override;
  std::vector<std::pair<std::string, double>> statistics() const override;

private:
  bool has_dirichlet_boundary() const { return !settings.dirichlet.values.empty(); }
  void check_source();

  const DiffusionSettings settings;
  std::unique_ptr<ContinuousSpace> space;
  std::unique_ptr<Diffusion> diffusion;
  NodalVector solution;
  double source_mismatch = 0, cpu_seconds = 0;
};

// The diffusivity, the source, the boundary conditions and the choice of Laplacian and solver are
// shared with step 4, so one structure declares and reads them all.
template <int dim>
void Poisson<dim>::declare_parameters(Parameters &parameters)
{
  DiffusionSettings::declare_parameters(parameters);
}

template <int dim>
Poisson<dim>::Poisson(const Parameters &parameters, const Mesh<dim> &mesh)
    : settings(parameters, mesh.boundaries(), dim)
{
}

// With Neumann and periodic boundaries alone, u is known only up to a constant. The solver picks
// the solution of zero mean, and the study must not count that choice as an error.
template <int dim>
FieldDescription Poisson<dim>::describe() const
{
  FieldDescription description{{"u"}};
  if (!has_dirichlet_boundary())
    description.up_to_constant = "u";
  return description;
}

// The space numbers the nodes, joins periodic ones and constrains hanging ones. Diffusion is the
// chosen Laplacian with its boundary conditions and its solver; it stores no matrix of degree p.
template <int dim>
void Poisson<dim>::reinit(const Geometry<dim> &geometry)
{
  const std::clock_t start = std::clock();
  diffusion.reset();
  space = std::make_unique<ContinuousSpace>(geometry);
  diffusion = Diffusion::create(*space, settings);
  solution.reinit(space->fuse.numbering->partitioner);
  if (!has_dirichlet_boundary())
    check_source();
  cpu_seconds = double(std::clock() - start) / CLOCKS_PER_SEC;
}

// Integrating the equation shows that what the source puts in must leave through the boundary. If
// no Dirichlet boundary is there to let it out, the data must balance. They never quite do on a
// mesh, so the solver shifts f by a constant; more than quadrature can explain is the user's slip.
template <int dim>
void Poisson<dim>::check_source()
{
  const Balance balance(*space, settings.source.at(0), settings.neumann.ids(),
                        settings.neumann.at(0));
  source_mismatch = balance.net;
  if (balance.is_violated(balance.gross))
    throw InputError(settings.source.where +
                     ": the source is not compatible with the boundary conditions. With no "
                     "Dirichlet boundary, its integral and that of the Neumann values must sum to "
                     "zero, but they sum to " +
                     to_text(balance.net) + ".");
}

// Diffusion solves shift (u - previous) = div(k grad u) + f, the form that an implicit time step
// takes. Poisson's equation is the case with no shift. A solve that does not converge throws, and
// the program ends with status 1.
template <int dim>
void Poisson<dim>::solve()
{
  const std::clock_t start = std::clock();
  diffusion->solve(solution, /*time=*/0, /*shift=*/0, /*previous=*/solution);
  cpu_seconds += double(std::clock() - start) / CLOCKS_PER_SEC;
}

// The study sees the solution cell by cell, whatever layout the solver likes best.
template <int dim>
CellField Poisson<dim>::fields() const
{
  CellField field = space->cell_field(1);
  space->write(space->fuse, solution, field);
  return field;
}

// These join the cycle's entry in summary.json. The time is that of set-up and solve together, on
// the slowest rank.
template <int dim>
std::vector<std::pair<std::string, double>> Poisson<dim>::statistics() const
{
  std::vector<std::pair<std::string, double>> figures = {
      {"solver_cpu_seconds", dealii::Utilities::MPI::max(cpu_seconds, space->communicator)}};
  if (!has_dirichlet_boundary())
    figures.emplace_back("source_mismatch", source_mismatch);
  return figures;
}

const char *const built_in_case = R"(
set Dimension = 2
subsection Mesh
  set Source = ball
end
subsection Problem
  set Source term    = 4*(1 - x^2 - y^2) * exp(1 - x^2 - y^2)
  set Exact solution = exp(1 - x^2 - y^2)
end
subsection Boundary conditions
  subsection default
    set Type  = dirichlet
    set Value = exp(1 - x^2 - y^2)
  end
end
subsection Study
  set Cycles = 4
end
)";
} // namespace

int main(int argc, char **argv)
{
  return run_program<Poisson>(
      argc, argv,
      {"fuse-poisson", "Solves Poisson's equation, -div(k grad u) = f.", built_in_case});
}
