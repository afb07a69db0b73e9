// RungeKutta with the public operators.

#include "operators/schemes/support.h"

#include <dealfuse/element/fe_fuse.h>
#include <dealfuse/operators/first_order_operators.h>
#include <dealfuse/solvers/runge_kutta.h>
#include <dealfuse/study/postprocessing.h>

#include <deal.II/base/function_parser.h>
#include <deal.II/numerics/vector_tools_interpolate.h>

namespace first_order
{
namespace
{
struct Square : Domain<2>
{
  explicit Square(MPI_Comm communicator = MPI_COMM_WORLD)
      : Domain<2>(box(2, false, "cells"), 3, 0, communicator), dofs(mesh->triangulation())
  {
    dofs.distribute_dofs(FE_FUSE<2>(3));
  }

  void start(const AdvectionOperator<2>::AdditionalData &data = {})
  {
    advection.reinit(mesh->mapping(), dofs, velocity, data);
    advection.interpolate(u, plane);
  }

  dealii::DoFHandler<2> dofs;
  dealii::FunctionParser<2> velocity{"1; 0.5"}, plane{"x + 2*y"};
  AdvectionOperator<2> advection;
  NativeVector u;
};

/// Is 1, and counts how often it is asked.
struct CountedOne : dealii::Function<2>
{
  double value(const dealii::Point<2> &, unsigned int) const override
  {
    ++count;
    return 1;
  }

  mutable unsigned int count = 0;
};
} // namespace

TEST(PublicStepsParallel, RanksDoNotMatter)
{
  const auto squares = [](MPI_Comm communicator)
  {
    Square square(communicator);
    AdvectionOperator<2>::AdditionalData data;
    data.mode_damping.reset();
    square.start(data);
    RungeKutta runge_kutta;
    for (unsigned int step = 0; step < 40; ++step)
      runge_kutta.step(square.advection, 0.01 * step, 0.01, square.u);
    return integrate(*square.mesh, square.advection.to_cells(square.u),
                     [](const auto &, const auto &u) { return u[0] * u[0]; });
  };
  EXPECT_GT(squares(MPI_COMM_SELF), 1);
  EXPECT_NEAR(squares(MPI_COMM_WORLD), squares(MPI_COMM_SELF), 1e-12);
}

TEST(PublicStepsParallel, AVectorOfAnotherLayoutIsRefused)
{
  Square square;
  square.start();
  NativeVector stale = square.u;
  square.start();
  EXPECT_NO_THROW(square.advection.to_cells(stale));

  dealii::FunctionParser<2> reversed("-1; -0.5");
  square.advection.reinit(square.mesh->mapping(), square.dofs, reversed);
  square.advection.interpolate(square.u, square.plane);
  AdvectionOperator<2>::VectorType values;
  square.advection.initialize_dof_vector(values);
  EXPECT_THROW(square.advection.from_native(values, stale), InputError);
  EXPECT_THROW(RungeKutta().step(square.advection, 0, 0.01, stale), InputError);
  EXPECT_THROW(square.u.add(1, stale), InputError);
}

TEST(PublicStepsParallel, ASteadySourceIsEvaluatedOnce)
{
  Square square;
  CountedOne source;
  AdvectionOperator<2>::AdditionalData data;
  data.source = &source;
  data.source_depends_on_time = false;
  square.start(data);
  source.count = 0;
  RungeKutta runge_kutta;
  const double step = runge_kutta.stable_step(square.advection, 0, 0.01, square.u);
  EXPECT_EQ(step, 0.01);
  runge_kutta.step(square.advection, 0, step, square.u);
  EXPECT_EQ(source.count, 0U);
}

TEST(PublicStepsParallel, AProgramMayChangeItsDataBetweenSteps)
{
  struct Wind : dealii::Function<2>
  {
    Wind() : dealii::Function<2>(2) {}
    void vector_value(const dealii::Point<2> &, dealii::Vector<double> &values) const override
    {
      values = speed;
    }
    double speed = 1;
  } wind;
  Square square;
  AdvectionOperator<2>::AdditionalData data;
  data.velocity_depends_on_time = true;
  square.advection.reinit(square.mesh->mapping(), square.dofs, wind, data);
  AdvectionOperator<2>::VectorType before, after;
  square.advection.initialize_dof_vector(before);
  after = before = 1;
  square.advection.to_native(square.u, before);
  RungeKutta runge_kutta(RungeKutta::Scheme::lsrk4);
  runge_kutta.step(square.advection, 0, 0.01, square.u);
  square.advection.from_native(before, square.u);
  wind.speed = 0;
  runge_kutta.step(square.advection, 0.01, 0.01, square.u);
  square.advection.from_native(after, square.u);
  after -= before;
  EXPECT_LT(after.linfty_norm(), 1e-14);
}

TEST(PublicStepsParallel, AllWaysToADoFVectorAgree)
{
  Square square;
  AdvectionOperator<2>::AdditionalData data;
  data.defer_dof_map = true;
  square.start(data);
  AdvectionOperator<2>::VectorType expected, converted, copied;
  square.advection.initialize_dof_vector(expected);
  converted = expected;
  dealii::VectorTools::interpolate(square.mesh->mapping(), square.dofs, square.plane, expected);
  square.advection.from_native(converted, square.u);
  copy_to_dofs(square.advection.to_cells(square.u), square.dofs, copied);
  for (const auto index : square.dofs.locally_owned_dofs())
  {
    EXPECT_NEAR(converted[index], expected[index], 1e-13);
    EXPECT_NEAR(copied[index], expected[index], 1e-13);
  }
  EXPECT_THROW(square.advection.restore(square.u, {CellField(1, 1, 9)}), InputError);
}
} // namespace first_order
