#include <dealfuse/input/parameters.h>
#include <dealfuse/mesh/mesh.h>
#include <dealfuse/study/adaptation/estimator.h>
#include <dealfuse/study/adaptation/marking.h>
#include <dealfuse/study/adaptation/transfer.h>
#include <dealfuse/study/adaptivity.h>
#include <dealfuse/study/records/measurements.h>
#include <dealfuse/study/records/probes.h>

#include <deal.II/base/mpi.h>

#include <gtest/gtest.h>

#include <cmath>

using namespace dealfuse;
using namespace dealfuse::internal;

namespace
{
Parameters study_parameters(const std::vector<std::string> &assignments)
{
  Parameters parameters;
  parameters.declare_integer("Dimension", 2, "");
  Mesh<2>::declare_parameters(parameters);
  Clock::declare_parameters(parameters);
  Adaptivity<2>::declare_parameters(parameters);
  Report<2>::declare_parameters(parameters);
  for (const std::string &assignment : assignments)
    parameters.set(assignment);
  return parameters;
}

/// A mesh with the field of `Problem/Exact solution` on it.
template <int dim>
struct Specimen
{
  explicit Specimen(const std::vector<std::string> &assignments,
                    const MPI_Comm communicator = MPI_COMM_WORLD)
      : parameters(study_parameters(assignments)),
        degree(parameters.integer("Discretization/Degree")), mesh(parameters, degree, communicator),
        geometry(mesh.geometry()), exact(parameters, "Problem/Exact solution"),
        field(geometry->n_owned_cells, 1, geometry->n_nodes)
  {
    std::vector<dealii::Point<dim>> points;
    for (unsigned int cell = 0; cell < field.n_cells(); ++cell)
    {
      geometry->positions(cell, points);
      for (unsigned int i = 0; i < points.size(); ++i)
        field(cell)[i] = exact.value(points[i]);
    }
  }

  /// Adapts to an indicator that depends on the seed and on each cell's position alone.
  Marking adapt_at_random(const unsigned int seed, const MarkingRule &rule)
  {
    std::vector<double> indicator(geometry->n_owned_cells);
    for (unsigned int cell = 0; cell < indicator.size(); ++cell)
    {
      double phase = seed;
      for (unsigned int d = 0; d < dim; ++d)
        phase += (517 + 331 * d) * geometry->cells[cell]->center()[d];
      indicator[cell] = std::pow(std::sin(phase), 40);
    }
    return adapt(indicator, rule);
  }

  Marking adapt(const std::vector<double> &indicator, const MarkingRule &rule)
  {
    const Marking marking = mark_cells(*geometry, indicator, rule);
    adapt_mesh(mesh, field, 1);
    geometry = mesh.geometry();
    EXPECT_EQ(marking.n_cells, mesh.triangulation().n_global_active_cells());
    return marking;
  }

  double total() const { return conserved_totals(*geometry, field, 1)[0]; }
  ErrorNorms error() const { return error_norms(*geometry, field, 0, exact, false); }

  const Parameters parameters;
  const unsigned int degree;
  Mesh<dim> mesh;
  std::shared_ptr<const Geometry<dim>> geometry;
  const Expression<dim> exact;
  CellField field;
};

template <int dim>
void check_adaptations(const std::vector<std::string> &assignments, const double largest_error)
{
  Specimen<dim> shared(assignments), alone(assignments, MPI_COMM_SELF);
  const double total = shared.total();
  const int lowest = shared.parameters.integer("Mesh/Refinements");
  bool shrank = false;
  for (unsigned int seed = 0, before = 0; seed < (dim == 3 ? 6 : 20); ++seed)
  {
    const MarkingRule rule{0.98, 0, 0.9, seed % 4 == 3, lowest, dim == 3 ? 2 : 3, 100000};
    const std::uint64_t n_cells = shared.adapt_at_random(seed, rule).n_cells;
    ASSERT_EQ(n_cells, alone.adapt_at_random(seed, rule).n_cells);
    shrank |= n_cells < before;
    before = n_cells;
  }
  shrank |=
      shared.mesh.triangulation().n_global_active_cells() >
      shared.adapt(std::vector<double>(shared.field.n_cells()), {1, 1, 1, 0, lowest, 3, 100000})
          .n_cells;
  EXPECT_TRUE(shrank);
  EXPECT_NEAR(shared.total(), total, 1e-13);
  EXPECT_LT(shared.error().max, largest_error);
}
} // namespace

TEST(AdaptationParallel, KeepsPolynomialsOnAnyNumberOfRanks)
{
  check_adaptations<1>(
      {"Dimension=1", "Mesh/Cells=7", "Mesh/Periodic directions=x", "Problem/Exact solution=x^3+1"},
      1e-12);
  check_adaptations<2>({"Mesh/Cells=3,5", "Mesh/Periodic directions=x,y",
                        "Problem/Exact solution=(x^3+1)*(y^3-y^2)"},
                       1e-12);
  check_adaptations<3>({"Dimension=3", "Mesh/Cells=3,2,3", "Mesh/Periodic directions=x,y,z",
                        "Problem/Exact solution=x^3*y^2*z+z^2"},
                       1e-12);
}

TEST(AdaptationParallel, ConservesTotalsOnCellsOfEveryShape)
{
  const std::string wave = "Problem/Exact solution=2+sin(x/4+y/2)";
  check_adaptations<2>({wave, "Discretization/Degree=2", "Mesh/Cells=8,8"}, 0.01);
  check_adaptations<2>({wave, "Mesh/Source=ball", "Mesh/Refinements=1"}, 0.01);
  check_adaptations<3>({wave, "Dimension=3", "Mesh/Source=ball", "Mesh/Refinements=1"}, 0.01);
}

TEST(AdaptationParallel, KeepsAConstantUniformOnCurvedCells)
{
  Specimen<3> ball({"Dimension=3", "Mesh/Source=ball", "Problem/Exact solution=1"});
  for (unsigned int seed = 0; seed < 3; ++seed)
    ball.adapt_at_random(seed, {0.9, 0, 0.5, 0, 0, 2, 100000});
  const auto [least, greatest] = nodal_range(ball.field, 0, MPI_COMM_WORLD);
  EXPECT_NEAR(least, greatest, 1e-13);
}

TEST(AdaptationParallel, NeverExceedsTheMaximumNumberOfCells)
{
  Specimen<2> square({"Mesh/Cells=9,9"});
  for (unsigned int seed = 0; seed < 6; ++seed)
  {
    const Marking marking = square.adapt_at_random(seed, {1e-6, 0, 0.1, 0, 0, 6, 150});
    EXPECT_TRUE(marking.is_capped);
    EXPECT_LE(marking.n_cells, 150);
    EXPECT_GT(marking.n_cells, 81);
  }
}

TEST(AdaptationParallel, BufferReachesAcrossPeriodicBoundaries)
{
  Specimen<2> square({"Mesh/Cells=16,16", "Mesh/Periodic directions=x,y"});
  std::vector<double> indicator;
  for (unsigned int cell = 0; cell < square.field.n_cells(); ++cell)
    indicator.push_back(square.geometry->vertex(cell, 0).distance({-1, -1}) < 1e-9);
  // Four fine cells are two coarse ones, so a block of 5 x 5 is refined.
  EXPECT_EQ(square.adapt(indicator, {0.5, 0, 0.1, 4, 0, 1, 100000}).n_cells, 256 + 3 * 25);
}

TEST(IndicatorParallel, KellyAndModalSeeAKinkAlone)
{
  for (const auto &[kind, kink] : {std::pair("kelly", 0.), std::pair("modal", 0.2)})
  {
    const Specimen<2> square({std::string("Adaptivity/Indicator=") + kind,
                              "Problem/Exact solution=y^2+abs(x-" + std::to_string(kink) + ")"});
    const auto values = Estimator<2>(square.parameters, {"u"})(*square.geometry, square.field, 0);
    for (unsigned int cell = 0; cell < values.size(); ++cell)
      if (std::abs(square.geometry->cells[cell]->center()[0] - kink) < 0.3)
        EXPECT_GT(values[cell], 1e-4) << kind;
      else
        EXPECT_LT(values[cell], 1e-13) << kind;
  }
}

TEST(IndicatorParallel, KellyMeasuresTheSameJumpInOneDimension)
{
  const Specimen<1> line(
      {"Dimension=1", "Adaptivity/Indicator=kelly", "Problem/Exact solution=abs(x)"});
  const auto values = Estimator<1>(line.parameters, {"u"})(*line.geometry, line.field, 0);
  for (unsigned int cell = 0; cell < values.size(); ++cell)
    EXPECT_EQ(values[cell] > 1e-6, std::abs(line.geometry->cells[cell]->center()[0]) < 0.3);
}

TEST(IndicatorParallel, UsersOwnSeeTheCell)
{
  static const bool registered =
      register_indicator("Last node", [](const CellSolution &cell)
                         { return cell.values[0].back() * cell.diameter + cell.time; });
  EXPECT_TRUE(registered);
  EXPECT_THROW(register_indicator("KELLY", [](const CellSolution &) { return 0.; }),
               std::invalid_argument);
  for (const std::string kind : {"last node", "expression"})
  {
    const Specimen<2> square(
        {"Adaptivity/Indicator=" + kind, "Problem/Exact solution=2+x",
         kind == "expression" ? "Adaptivity/Expression=u*h+t" : "Dimension=2"});
    const auto values = Estimator<2>(square.parameters, {"u"})(*square.geometry, square.field, 3);
    for (unsigned int cell = 0; cell < values.size(); ++cell)
      EXPECT_NEAR(values[cell], (2 + square.geometry->vertex(cell, 3)[0]) * std::sqrt(0.5) + 3,
                  1e-13);
  }
}

TEST(MeasurementsParallel, NormsOfAKnownError)
{
  const Specimen<2> square({"Problem/Exact solution=3+x*y^2", "Adaptivity/Expression=0"});
  const Expression<2> zero(square.parameters, "Adaptivity/Expression");
  const ErrorNorms whole = error_norms(*square.geometry, square.field, 0, zero, false),
                   centred = error_norms(*square.geometry, square.field, 0, zero, true);
  EXPECT_NEAR(whole.max, 4, 1e-14);
  EXPECT_NEAR(whole.l2, std::sqrt(36 + 4. / 15), 1e-13);
  EXPECT_NEAR(centred.max, 1, 1e-14);
  EXPECT_NEAR(centred.l2, std::sqrt(4. / 15), 1e-13);
  EXPECT_NEAR(square.total(), 12, 1e-13);
  EXPECT_NEAR(domain_measure(*square.geometry), 4, 1e-14);
}

TEST(MeasurementsParallel, ProbesInsideOnVerticesAndOnACurvedBoundary)
{
  const Specimen<2> disc({"Mesh/Source=ball", "Mesh/Refinements=2", "Problem/Exact solution=x+2*y",
                          "Output/Probes=0, 0; 0.3, -0.7; 0.6, 0.8; cos(2), sin(2)"});
  const Probes probes(disc.parameters, *disc.geometry);
  const std::vector<double> values = probes.evaluate(disc.field);
  ASSERT_EQ(values.size(), 4);
  for (unsigned int i = 0; i < values.size(); ++i)
    EXPECT_NEAR(values[i], probes.points[i][0] + 2 * probes.points[i][1], 1e-10);
  EXPECT_ANY_THROW(Probes(study_parameters({"Output/Probes=0.72, 0.72"}), *disc.geometry));
}
