// A wave crosses a square: FUSE in an ordinary deal.II program.

#include <dealfuse/element/fe_fuse.h>
#include <dealfuse/operators/first_order_operators.h>
#include <dealfuse/solvers/runge_kutta.h>

#include <deal.II/base/function_parser.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/numerics/vector_tools_interpolate.h>

#include <iostream>

int main(int argc, char **argv)
{
  using namespace dealii;
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);

  parallel::distributed::Triangulation<2> mesh(MPI_COMM_WORLD);
  GridGenerator::hyper_cube(mesh, -1, 1);
  mesh.refine_global(5);
  const MappingQ<2> mapping(1);
  DoFHandler<2> dof_handler(mesh);
  dof_handler.distribute_dofs(dealfuse::FE_FUSE<2>(4));

  FunctionParser<2> velocity("1; 0.5"), wave("sin(3*x + 2*y - 4*t)", "", "x,y,t");
  dealfuse::AdvectionOperator<2>::AdditionalData data;
  data.inflow = &wave;
  dealfuse::AdvectionOperator<2> advection;
  advection.reinit(mapping, dof_handler, velocity, data);

  LinearAlgebra::distributed::Vector<double> solution, exact;
  advection.initialize_dof_vector(solution);
  VectorTools::interpolate(mapping, dof_handler, wave, solution);

  // Time steps work on a vector in the kernel's own order.
  dealfuse::NativeVector u;
  advection.to_native(u, solution);
  dealfuse::RungeKutta runge_kutta(dealfuse::RungeKutta::Scheme::lsrk4);
  const double end_time = 1;
  for (double time = 0; time < end_time - 1e-12;)
  {
    const double step = runge_kutta.stable_step(advection, time, end_time, u);
    runge_kutta.step(advection, time, step, u);
    time += step;
  }
  advection.from_native(solution, u);

  wave.set_time(end_time);
  advection.initialize_dof_vector(exact);
  VectorTools::interpolate(mapping, dof_handler, wave, exact);
  exact -= solution;
  const double error = exact.linfty_norm();
  if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
    std::cout << "largest error: " << error << '\n';
  return error < 1e-4 ? 0 : 1;
}
