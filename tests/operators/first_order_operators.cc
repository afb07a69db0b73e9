#include "operators/schemes/support.h"

#include <dealfuse/element/fe_fuse.h>
#include <dealfuse/operators/first_order_operators.h>
#include <dealfuse/solvers/runge_kutta.h>

#include <deal.II/base/function_parser.h>
#include <deal.II/base/polynomial.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/numerics/vector_tools_interpolate.h>

namespace first_order
{
namespace
{
using DofVector = dealii::LinearAlgebra::distributed::Vector<double>;

/// The public advection operator, applied to seeded random values.
template <int dim>
struct Applied : Domain<dim>
{
  Applied(const MeshSettings &settings, unsigned int degree, unsigned int n_adaptations,
          const std::string &formula)
      : Domain<dim>(settings, degree, n_adaptations), dofs(this->mesh->triangulation()),
        velocity(formula)
  {
    dofs.distribute_dofs(FE_FUSE<dim>(degree));
    advection.reinit(this->mesh->mapping(), dofs, velocity);
    advection.initialize_dof_vector(u);
    result = u;
    std::mt19937 engine(3);
    std::generate(u.begin(), u.end(),
                  [&] { return std::uniform_real_distribution<>(-1, 1)(engine); });
    advection.vmult(result, u);
  }

  dealii::DoFHandler<dim> dofs;
  dealii::FunctionParser<dim> velocity;
  AdvectionOperator<dim> advection;
  DofVector u, result;
};
} // namespace

TEST(AdvectionOperatorParallel, EqualsItsMatrix)
{
  in_each_dimension<2>(
      [](auto dim)
      {
        for (const MeshSettings &mesh : {box(dim, true, "cells"), split_simplices(dim)})
        {
          const Applied<dim> applied(mesh, 3, 1, dim == 2 ? "-y; x" : "-y; x; 0.3");
          dealii::TrilinosWrappers::SparseMatrix matrix;
          applied.advection.assemble(matrix);
          DofVector product = applied.u;
          matrix.vmult(product, applied.u);
          product -= applied.result;
          EXPECT_LT(product.linfty_norm(), 1e-13 * applied.result.linfty_norm());
        }
      });
}

TEST(AdvectionOperator, InteriorRowsFollowLines)
{
  const Applied<3> applied(box(3, true), 4, 0, "1; -0.6; 0.35");
  dealii::TrilinosWrappers::SparseMatrix matrix;
  applied.advection.assemble(matrix);
  std::vector<dealii::types::global_dof_index> indices(125);
  applied.dofs.begin_active()->get_dof_indices(indices);
  EXPECT_EQ(matrix.row_length(indices.back()), 3 * 4 + 1);
}

// Spectral Differences keep a polynomial of degree p-1 in each cell, here by its values at Gauss
// points, and differentiate the flux through FUSE's nodes, upwind at the left one.
TEST(AdvectionOperator, IsSpectralDifferencesIn1D)
{
  for (const unsigned int p : {2, 3, 6})
  {
    const Domain<1> domain(box(1, true, "vertices"), p);
    const Geometry<1> &geometry = *domain.geometry;
    const auto scheme = make_advection<1>(geometry, oblique_velocity<1>());
    NativeVector native;
    scheme->interpolate(rough_fields<1>(1), native);
    const CellField u = scheme->layout.to_cells(native),
                    f = right_hand_side(*scheme, rough_fields<1>(1));

    const std::vector<dealii::Point<1>> flux_points(geometry.nodes.begin(), geometry.nodes.end());
    const auto flux_basis = dealii::Polynomials::generate_complete_Lagrange_basis(flux_points);
    const auto basis = dealii::Polynomials::generate_complete_Lagrange_basis(
        {flux_points.begin() + 1, flux_points.end()});
    const auto solution = [&](const CellField &field, unsigned int cell, double x)
    {
      double sum = 0;
      for (unsigned int j = 0; j < p; ++j)
        sum += field(cell)[j + 1] * basis[j].value(x);
      return sum;
    };
    const dealii::QGauss<1> solution_points(p);
    for (unsigned int cell = 0; cell < u.n_cells(); ++cell)
      for (const dealii::Point<1> &x : solution_points.get_points())
      {
        auto left = geometry.cells[cell]->neighbor_or_periodic_neighbor(0);
        while (left->has_children())
          left = left->child(1);
        double slope = 0;
        std::vector<double> values(2);
        for (unsigned int j = 0; j <= p; ++j)
        {
          flux_basis[j].value(x[0], values);
          slope += values[1] * (j == 0 ? solution(u, geometry.index(left), 1)
                                       : solution(u, cell, geometry.nodes[j]));
        }
        EXPECT_NEAR(solution(f, cell, x[0]), -slope / geometry.cells[cell]->measure(), 1e-11);
      }
  }
}

// Each test function lives on the upwind cells of its node, and the integrals use the nodes.
TEST(AdvectionOperator, IsNodallyIntegratedPetrovGalerkin)
{
  const Applied<2> applied(
      {"Transform=vertices", "Transformation=x + 0.2*x^2 + 0.3*(y + 0.3*y^2); y + 0.3*y^2"}, 3, 0,
      "1; 0");
  const dealii::FiniteElement<2> &fe = applied.dofs.get_fe();
  const dealii::Quadrature<2> nodes(fe.get_unit_support_points(),
                                    std::vector<double>(fe.n_dofs_per_cell(), 1.));
  dealii::FEValues<2> values(fe, nodes, dealii::update_gradients | dealii::update_JxW_values);
  std::vector<double> mass(applied.dofs.n_dofs()), integral(mass.size());
  std::vector<dealii::types::global_dof_index> indices(nodes.size());
  for (const auto &cell : applied.dofs.active_cell_iterators())
  {
    values.reinit(cell);
    cell->get_dof_indices(indices);
    for (unsigned int i = 0;
         i < indices.size() && cell->center()[0] - 0.3 * cell->center()[1] > -0.4; ++i)
      if (nodes.point(i)[0] > 0)
      {
        mass[indices[i]] += values.JxW(i);
        for (unsigned int j = 0; j < indices.size(); ++j)
          integral[indices[i]] +=
              values.JxW(i) * values.shape_grad(j, i)[0] * applied.u[indices[j]];
      }
  }

  // The first column of cells, which has the inflow, is left out.
  EXPECT_EQ(std::count(mass.begin(), mass.end(), 0.), 4 * 13);
  for (unsigned int i = 0; i < mass.size(); ++i)
    EXPECT_NEAR(mass[i] * applied.result[i], integral[i], 1e-12);
}

TEST(AdvectionOperator, RefusesBadArguments)
{
  Applied<2> applied(box(2, false), 3, 0, "1; 1");
  DofVector small(3);
  EXPECT_THROW(applied.advection.vmult(small, applied.u), InputError);
  NativeVector empty;
  EXPECT_THROW(RungeKutta().step(applied.advection, 0, 0.1, empty), InputError);
  dealii::FunctionParser<2> scalar("1");
  EXPECT_THROW(applied.advection.reinit(applied.mesh->mapping(), applied.dofs, scalar), InputError);
  applied.dofs.distribute_dofs(dealii::FE_Q<2>(3));
  EXPECT_THROW(applied.advection.reinit(applied.mesh->mapping(), applied.dofs, applied.velocity),
               InputError);
}

TEST(ConservationLawOperatorParallel, CarriesASoundWave)
{
  const Domain<2> domain(box(2, true, "cells"), 5, 1);
  dealii::DoFHandler<2> dofs(domain.mesh->triangulation());
  dofs.distribute_dofs(dealii::FESystem<2>(FE_FUSE<2>(5), 3));
  ConservationLawOperator<2>::AdditionalData data;
  data.constants = {{"c", 2.}, {"rho", 3.}};
  ConservationLawOperator<2> acoustics;
  acoustics.reinit(domain.mesh->mapping(), dofs, "acoustics", data);

  dealii::FunctionParser<2> wave("6*sin(pi*(x - 2*t)); sin(pi*(x - 2*t)); 0",
                                 "pi=3.141592653589793", "x,y,t");
  DofVector u;
  acoustics.initialize_dof_vector(u);
  DofVector exact = u;
  dealii::VectorTools::interpolate(domain.mesh->mapping(), dofs, wave, u);
  NativeVector native;
  acoustics.to_native(native, u);
  RungeKutta runge_kutta(RungeKutta::Scheme::lsrk4);
  double time = 0;
  while (time < 0.3 - 1e-12)
  {
    const double step = runge_kutta.stable_step(acoustics, time, 0.3, native);
    runge_kutta.step(acoustics, time, step, native);
    time += step;
  }
  acoustics.from_native(u, native);
  wave.set_time(0.3);
  dealii::VectorTools::interpolate(domain.mesh->mapping(), dofs, wave, exact);
  u -= exact;
  EXPECT_LT(u.linfty_norm(), 1e-3);
}
} // namespace first_order
