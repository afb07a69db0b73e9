// FUSE's side of the benchmark: the operators and the time stepper of the step programs.

#include "contestant.h"
#include "mesh.h"

#include <dealfuse/mesh/mesh.h>
#include <dealfuse/operators/advection.h>
#include <dealfuse/operators/conservation_law.h>
#include <dealfuse/operators/registry.h>
#include <dealfuse/solvers/runge_kutta.h>

#include <deal.II/fe/mapping_q.h>

namespace benchmark
{
namespace
{
using namespace dealfuse;
using namespace dealfuse::internal;

template <int dim>
class Fuse final : public Contestant
{
public:
  Fuse(const Case &test, unsigned int degree)
      : test(test), mesh(make_triangulation<dim>(MPI_COMM_WORLD, test.mesh == MeshKind::adapted
                                                                     ? Refinement::local
                                                                     : Refinement::global)),
        limits(stability_limits(runge_kutta, degree))
  {
    build_mesh<dim>(test, *mesh);
    geometry.emplace(mapping, *mesh, degree);
    if (test.problem == Problem::euler)
    {
      physics = make_physics(find_equation<dim>("euler"));
      ConservationLawData<dim> data;
      data.mode_damping.reset();
      scheme = std::make_unique<ConservationLaw<dim>>(*geometry, *physics, data);
    }
    else
    {
      AdvectionData<dim> data;
      data.mode_damping.reset();
      data.velocity.depends_on_position = test.problem == Problem::rotation;
      data.velocity.evaluate = [test](const dealii::Point<dim> &x, double, double *a)
      { std::copy_n(test.velocity(to_point(x)).begin(), dim, a); };
      for (unsigned int id = 0; id < 2 * dim; ++id)
        data.inflow[id].values = exact_solution();
      scheme = make_advection(*geometry, data);
    }
    scheme->FirstOrderScheme<dim>::interpolate(exact_solution(), solution);
    scheme->start(0, solution);
  }

  std::size_t unknowns() const override { return scheme->n_unknowns(); }

  std::size_t bytes_per_stage() const override
  {
    return 24 * unknowns() + dealii::Utilities::MPI::sum(scheme->bytes_per_stage(), MPI_COMM_WORLD);
  }

  unsigned int lanes() const override { return n_lanes; }

  double stable_step() const override { return scheme->stable_step(0, limits, test.end_time()); }

  void apply() override
  {
    if (next.n_components == 0)
      next = solution;
    scheme->apply(0, solution, {next, 1.});
  }

  /// As in the programs, each step is damped and inspected, and Euler's keeps the last state.
  void advance(double time, double step) override
  {
    runge_kutta.step(*scheme, time, step, solution, physics ? next : solution);
    if (physics)
      solution.swap(next);
    scheme->finish_step(time + step, step, solution, false);
  }

  std::size_t damped_steps() const override { return scheme->damping.n_doses; }

  double max_error(double time) override
  {
    const ExactSolution exact(test, time);
    const CellField values = scheme->layout.to_cells(solution);
    std::vector<dealii::Point<dim>> points;
    double error = 0;
    for (unsigned int cell = 0; cell < values.n_cells(); ++cell)
    {
      geometry->positions(cell, points);
      for (unsigned int node = 0; node < points.size(); ++node)
        error =
            std::max(error, std::abs(values(cell)[node] - exact.scalar(to_point(points[node]))));
    }
    return dealii::Utilities::MPI::max(error, MPI_COMM_WORLD);
  }

private:
  /// The conserved quantities.
  PointFunction<dim> exact_solution() const
  {
    PointFunction<dim> function;
    function.depends_on_time = function.depends_on_position = true;
    function.evaluate = [test = test, exact = ExactSolution(test, 0),
                         last = 0.](const dealii::Point<dim> &x, double time, double *u) mutable
    {
      if (std::exchange(last, time) != time)
        exact = ExactSolution(test, time);
      std::copy_n(exact.conserved(to_point(x)).begin(), test.components(), u);
    };
    return function;
  }

  const Case test;
  const std::unique_ptr<dealii::parallel::TriangulationBase<dim>> mesh;
  const dealii::MappingQ<dim> mapping{1};
  std::optional<Geometry<dim>> geometry;
  std::unique_ptr<Physics<dim>> physics;
  std::unique_ptr<FirstOrderScheme<dim>> scheme;
  RungeKutta runge_kutta{RungeKutta::Scheme::lsrk4};
  const StabilityLimits limits;
  NativeVector solution, next;
};
} // namespace

std::unique_ptr<Contestant> make_fuse(const Case &test, unsigned int degree)
{
  if (test.dim == 2)
    return std::make_unique<Fuse<2>>(test, degree);
  return std::make_unique<Fuse<3>>(test, degree);
}
} // namespace benchmark
