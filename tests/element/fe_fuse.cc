#include <dealfuse/element/fe_fuse.h>

#include <deal.II/base/function.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/solution_transfer.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_tools.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q1.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/matrix_free/fe_evaluation.h>
#include <deal.II/multigrid/mg_transfer_global_coarsening.h>
#include <deal.II/multigrid/mg_transfer_matrix_free.h>
#include <deal.II/numerics/data_out.h>
#include <deal.II/numerics/vector_tools_interpolate.h>

#include <gtest/gtest.h>

namespace dealfuse
{
namespace
{
using namespace dealii;
using NodalVector = LinearAlgebra::distributed::Vector<double>;

/// A polynomial with no symmetry, of the given degree in each variable.
template <int dim>
struct TestPolynomial : Function<dim>
{
  explicit TestPolynomial(unsigned int degree, unsigned int components = 1)
      : Function<dim>(components), degree(degree)
  {
  }

  double value(const Point<dim> &x, const unsigned int component = 0) const override
  {
    double product = 1 + component;
    for (unsigned int d = 0; d < dim; ++d)
      product *= std::pow(x[d] - 0.2 * d, degree) + 0.3 * x[d] + 0.5;
    return product;
  }

  unsigned int degree;
};

/// The unit cube, halved in each direction, with one of the cells split again.
template <int dim>
void make_hanging_mesh(Triangulation<dim> &mesh)
{
  GridGenerator::hyper_cube(mesh, 0, 1, true);
  mesh.refine_global(1);
  mesh.begin_active()->set_refine_flag();
  mesh.execute_coarsening_and_refinement();
}

/// An element's unknowns on a mesh, with their constraints and the interpolant of a polynomial.
template <int dim>
struct Space
{
  Space(const Triangulation<dim> &mesh, const FiniteElement<dim> &fe, unsigned int degree)
      : dofs(mesh), polynomial(degree, fe.n_components())
  {
    dofs.distribute_dofs(fe);
    DoFTools::make_hanging_node_constraints(dofs, constraints);
    constraints.close();
    values.reinit(dofs.n_dofs());
    VectorTools::interpolate(dofs, polynomial, values);
  }

  /// How far a field is from the polynomial, at points that are not nodes.
  double error(NodalVector field) const
  {
    constraints.distribute(field);
    FEValues<dim> fe_values(dofs.get_fe(), QGauss<dim>(dofs.get_fe().degree + 1),
                            update_values | update_quadrature_points);
    std::vector<Vector<double>> found(fe_values.n_quadrature_points,
                                      Vector<double>(polynomial.n_components));
    double largest = 0;
    for (const auto &cell : dofs.active_cell_iterators())
    {
      fe_values.reinit(cell);
      fe_values.get_function_values(field, found);
      for (const unsigned int q : fe_values.quadrature_point_indices())
        for (unsigned int c = 0; c < polynomial.n_components; ++c)
          largest = std::max(
              largest, std::abs(found[q][c] - polynomial.value(fe_values.quadrature_point(q), c)));
    }
    return largest;
  }

  DoFHandler<dim> dofs;
  TestPolynomial<dim> polynomial;
  AffineConstraints<double> constraints;
  NodalVector values;
};

template <typename Dimension>
struct Element : testing::Test
{
};
using PlaneAndSpace =
    testing::Types<std::integral_constant<int, 2>, std::integral_constant<int, 3>>;
TYPED_TEST_SUITE(Element, PlaneAndSpace);

// Table 1 of Pan and Persson, on [-1,1].
TEST(LineElement, HasThePapersNodes)
{
  const std::vector<double> expected{-1, 1, -std::sqrt(0.6), 0, std::sqrt(0.6)};
  const FE_FUSE<1> fe(4);
  ASSERT_EQ(fe.n_dofs_per_cell(), expected.size());
  for (unsigned int i = 0; i < expected.size(); ++i)
    EXPECT_NEAR(2 * fe.unit_support_point(i)[0] - 1, expected[i], 1e-15);
  EXPECT_THROW(FE_FUSE<1>(0), std::invalid_argument);
}

TEST(LineElement, InterpolatesUpToDegreeTwenty)
{
  Triangulation<1> mesh;
  make_hanging_mesh(mesh);
  for (const unsigned int p : {1, 2, 5, 20})
  {
    const Space<1> space(mesh, *FETools::get_fe_by_name<1, 1>(FE_FUSE<1>(p).get_name()), p);
    EXPECT_LT(space.error(space.values), 1e-12) << p;
  }
}

TYPED_TEST(Element, IsFoundByNameAndLeavesOtherNamesWorking)
{
  constexpr int dim = TypeParam::value;
  const auto find = FETools::get_fe_by_name<dim, dim>;
  EXPECT_TRUE(*find("FE_FUSE(3)") == FE_FUSE<dim>(3));
  EXPECT_TRUE(*find("FESystem[FE_FUSE(3)^2]") == FESystem<dim>(FE_FUSE<dim>(3), 2));
  for (const auto *name : {"FE_Q(QIterated(QTrapezoid(),3))", "FE_DGQArbitraryNodes(QGauss(4))"})
  {
    const auto fe = find(name);
    ASSERT_NE(fe, nullptr) << name;
    EXPECT_EQ(fe->degree, 3U);
  }
}

TYPED_TEST(Element, SystemsReproducePolynomialsAcrossHangingFaces)
{
  constexpr int dim = TypeParam::value;
  Triangulation<dim> mesh;
  make_hanging_mesh(mesh);
  for (const unsigned int p : {3, 4})
  {
    const Space<dim> space(mesh, FESystem<dim>(FE_FUSE<dim>(p), 2), p);
    EXPECT_GT(space.constraints.n_constraints(), 0U);
    EXPECT_LT(space.error(space.values), 1e-12);
  }
}

TYPED_TEST(Element, MatrixFreeReproducesPolynomialsAcrossHangingFaces)
{
  constexpr int dim = TypeParam::value;
  Triangulation<dim> mesh;
  make_hanging_mesh(mesh);
  for (const unsigned int p : {3, 4})
  {
    Space<dim> space(mesh, FE_FUSE<dim>(p), p);
    space.constraints.set_zero(space.values);
    typename MatrixFree<dim>::AdditionalData data;
    data.mapping_update_flags = update_quadrature_points;
    MatrixFree<dim> matrix_free;
    matrix_free.reinit(MappingQ1<dim>(), space.dofs, space.constraints, QGauss<1>(p + 1), data);

    FEEvaluation<dim, -1> phi(matrix_free);
    for (unsigned int batch = 0; batch < matrix_free.n_cell_batches(); ++batch)
    {
      phi.reinit(batch);
      phi.gather_evaluate(space.values, EvaluationFlags::values);
      for (unsigned int q = 0; q < phi.n_q_points; ++q)
        for (unsigned int v = 0; v < matrix_free.n_active_entries_per_cell_batch(batch); ++v)
        {
          Point<dim> x;
          for (unsigned int d = 0; d < dim; ++d)
            x[d] = phi.quadrature_point(q)[d][v];
          ASSERT_NEAR(phi.get_value(q)[v], space.polynomial.value(x), 1e-12);
        }
    }
  }
}

TYPED_TEST(Element, PeriodicConstraintsJoinOppositeNodes)
{
  constexpr int dim = TypeParam::value;
  Triangulation<dim> mesh;
  GridGenerator::subdivided_hyper_cube(mesh, 2, 0, 1, true);
  Space<dim> space(mesh, FE_FUSE<dim>(4), 4);
  AffineConstraints<double> periodic;
  DoFTools::make_periodicity_constraints(space.dofs, 0, 1, 0, periodic);
  std::vector<Point<dim>> nodes(space.dofs.n_dofs());
  DoFTools::map_dofs_to_support_points(MappingQ1<dim>(), space.dofs, nodes);

  EXPECT_EQ(periodic.n_constraints(), dim == 2 ? 9U : 81U);
  for (const auto &line : periodic.get_lines())
  {
    ASSERT_EQ(line.entries.size(), 1U);
    const Tensor<1, dim> offset = nodes[line.index] - nodes[line.entries[0].first];
    EXPECT_NEAR(std::abs(offset[0]), 1, 1e-14);
    EXPECT_NEAR(offset.norm(), 1, 1e-14);
  }
}

TYPED_TEST(Element, DegreesMixInACollection)
{
  constexpr int dim = TypeParam::value;
  Triangulation<dim> mesh;
  GridGenerator::subdivided_hyper_cube(mesh, 2);
  DoFHandler<dim> dofs(mesh);
  dofs.begin_active()->set_active_fe_index(1);
  dofs.distribute_dofs(hp::FECollection<dim>(FE_FUSE<dim>(3), FE_FUSE<dim>(4)));
  AffineConstraints<double> constraints;
  DoFTools::make_hanging_node_constraints(dofs, constraints);
  constraints.close();

  NodalVector values(dofs.n_dofs());
  VectorTools::interpolate(dofs, TestPolynomial<dim>(3), values);
  NodalVector constrained = values;
  constraints.distribute(constrained);
  constrained -= values;
  EXPECT_GT(constraints.n_constraints(), 0U);
  EXPECT_LT(constrained.linfty_norm(), 1e-12);
  EXPECT_EQ(FE_FUSE<dim>(3).compare_for_domination(FE_Nothing<dim>(), 1),
            FiniteElementDomination::no_requirements);
}

TYPED_TEST(Element, SolutionTransferRefinesAndCoarsens)
{
  constexpr int dim = TypeParam::value;
  parallel::distributed::Triangulation<dim> mesh(MPI_COMM_SELF);
  make_hanging_mesh(mesh);
  const FE_FUSE<dim> fe(3);
  Space<dim> space(mesh, fe, 3);
  for (const auto &cell : mesh.active_cell_iterators())
    if (cell->level() == 2)
      cell->set_coarsen_flag();
  mesh.begin_active()->set_refine_flag();
  mesh.prepare_coarsening_and_refinement();

  parallel::distributed::SolutionTransfer<dim, NodalVector> transfer(space.dofs);
  transfer.prepare_for_coarsening_and_refinement(space.values);
  mesh.execute_coarsening_and_refinement();
  space.dofs.distribute_dofs(fe);
  NodalVector moved(space.dofs.n_dofs());
  transfer.interpolate(moved);
  EXPECT_LT(Space<dim>(mesh, fe, 3).error(moved), 1e-12);
}

TYPED_TEST(Element, DataOutSamplesTheField)
{
  constexpr int dim = TypeParam::value;
  Triangulation<dim> mesh;
  GridGenerator::hyper_cube(mesh);
  const Space<dim> space(mesh, FE_FUSE<dim>(3), 3);
  DataOut<dim> out;
  out.add_data_vector(space.dofs, space.values, "u");
  out.build_patches(3);
  const auto &data = out.get_patches().at(0).data;
  ASSERT_EQ(data.n_cols(), space.dofs.n_dofs());
  for (unsigned int i = 0; i < data.n_cols(); ++i)
  {
    Point<dim> x;
    for (unsigned int d = 0; d < dim; ++d)
      x[d] = ((i >> (2 * d)) & 3U) / 3.;
    EXPECT_NEAR(data(0, i), space.polynomial.value(x), 1e-6);
  }
}

TYPED_TEST(Element, MultigridLevelsProlongatePolynomials)
{
  constexpr int dim = TypeParam::value;
  Triangulation<dim> mesh(Triangulation<dim>::limit_level_difference_at_vertices);
  GridGenerator::hyper_cube(mesh);
  mesh.refine_global(2);
  Space<dim> space(mesh, FE_FUSE<dim>(3), 3);
  space.dofs.distribute_mg_dofs();
  MGTransferMatrixFree<dim, double> transfer;
  transfer.build(space.dofs);

  MGLevelObject<NodalVector> levels(0, 2);
  transfer.interpolate_to_mg(space.dofs, levels, space.values);
  for (const unsigned int level : {1, 2})
    transfer.prolongate(level, levels[level], levels[level - 1]);
  space.values = 0;
  transfer.copy_from_mg(space.dofs, space.values, levels);
  EXPECT_LT(space.error(space.values), 1e-12);
}

TYPED_TEST(Element, GlobalCoarseningProlongatesPolynomials)
{
  constexpr int dim = TypeParam::value;
  Triangulation<dim> coarse_mesh, fine_mesh;
  make_hanging_mesh(coarse_mesh);
  make_hanging_mesh(fine_mesh);
  fine_mesh.refine_global(1);
  const Space<dim> coarse(coarse_mesh, FE_FUSE<dim>(3), 3);
  const Space<dim> finer(fine_mesh, FE_FUSE<dim>(3), 3), higher(coarse_mesh, FE_FUSE<dim>(4), 3);

  for (const Space<dim> *fine : {&finer, &higher})
  {
    MGTwoLevelTransfer<dim, NodalVector> transfer;
    transfer.reinit(fine->dofs, coarse.dofs, fine->constraints, coarse.constraints);
    NodalVector prolongated(fine->dofs.n_dofs());
    transfer.prolongate_and_add(prolongated, coarse.values);
    EXPECT_LT(fine->error(prolongated), 1e-12) << fine->dofs.get_fe().get_name();
  }
}
} // namespace
} // namespace dealfuse
