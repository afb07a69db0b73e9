#include "support.h"

#include <dealfuse/base/text.h>
#include <dealfuse/element/fe_fuse.h>
#include <dealfuse/mesh/forest_orientation.h>
#include <dealfuse/mesh/generators/generators.h>
#include <dealfuse/operators/first_order_operators.h>
#include <dealfuse/operators/layout/node_numbering.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>

#include <filesystem>
#include <fstream>
#include <numeric>
#include <random>

#include <unistd.h>

namespace mesh_tests
{
namespace
{
/// Writes a box of n^dim cells as UCD, with its cells shuffled, turned and mirrored at random.
std::string write_scrambled_box(const unsigned int dim, const unsigned int n,
                                const unsigned int seed)
{
  std::string file =
      std::filesystem::temp_directory_path() / ("dealfuse-" + std::to_string(getpid()) + ".inp");
  const std::string counts = join(std::vector(dim, std::to_string(n)));
  CoarseMesh box = make_box(mesh_parameters({"Cells=" + counts}), dim, 1000);
  std::mt19937 random(seed);
  std::shuffle(box.cells.begin(), box.cells.end(), random);

  std::ofstream out(file);
  out << box.nodes.size() << ' ' << box.cells.size() << " 0 0 0\n";
  for (unsigned int i = 0; i < box.nodes.size(); ++i)
    out << i << ' ' << to_exact_text(box.nodes[i][0]) << ' ' << to_exact_text(box.nodes[i][1])
        << ' ' << to_exact_text(box.nodes[i][2]) << '\n';
  for (unsigned int c = 0; c < box.cells.size(); ++c)
  {
    std::array<unsigned int, 3> axes = {{0, 1, 2}};
    std::shuffle(axes.begin(), axes.begin() + dim, random);
    const unsigned int mirrors = random() % (1U << dim);
    out << c << (dim == 1 ? " 0 line" : dim == 2 ? " 0 quad" : " 0 hex");
    for (unsigned int i = 0; i < 1U << dim; ++i)
    {
      const unsigned int v = i ^ (i / 2 % 2);
      out << ' '
          << box.vertex(c, mirrors ^ (v % 2 << axes[0] | v / 2 % 2 << axes[1] | v / 4 << axes[2]));
    }
    out << '\n';
  }
  return file;
}

/**
 * Counts the cells of a box that touch one of this rank's, but are unknown here or two levels away.
 * On a torus the box's opposite sides touch.
 */
unsigned int count_bad_neighbours(const dealii::Triangulation<3> &triangulation, const bool torus)
{
  const auto place = [torus](const dealii::Point<3> &vertex)
  {
    constexpr long ticks = 3 << 10;
    std::array<long, 3> key{};
    for (unsigned int d = 0; d < 3; ++d)
      key[d] = std::lround((vertex[d] + 1) / 2 * ticks) % (torus ? ticks : ticks + 1);
    return key;
  };
  std::map<std::array<long, 3>, int> finest;
  for (const auto &cell : triangulation.active_cell_iterators())
    for (unsigned int v = 0; cell->is_locally_owned() && v < 8; ++v)
    {
      int &level = finest[place(cell->vertex(v))];
      level = std::max(level, cell->level());
    }
  unsigned int count = 0;
  for (const auto &cell : triangulation.active_cell_iterators())
    for (unsigned int v = 0; v < 8; ++v)
      if (const auto found = finest.find(place(cell->vertex(v))); found != finest.end())
        count += cell->is_artificial() || found->second > cell->level() + 1;
  return count;
}

/// Checks that each periodic face lies on its neighbour's, but for whole periods.
template <int dim>
void check_periodic_neighbours(const dealii::Triangulation<dim> &triangulation)
{
  for (const auto &cell : triangulation.active_cell_iterators())
    for (const unsigned int f : cell->face_indices())
      if (cell->is_locally_owned() && cell->at_boundary(f))
      {
        ASSERT_TRUE(cell->has_periodic_neighbor(f));
        const auto other = cell->periodic_neighbor(f);
        ASSERT_TRUE(other->has_children() || !other->is_artificial());
        ASSERT_GE(other->level() + 1, cell->level());
        const auto peer = other->level() < cell->level()
                              ? cell->parent()
                              : typename dealii::Triangulation<dim>::cell_iterator(cell);
        EXPECT_NEAR(peer->face(f)->center().distance(
                        other->face(peer->periodic_neighbor_face_no(f))->center()),
                    2, 1e-13);
      }
}

template <int dim>
void check_scrambled_torus(const unsigned int n, const unsigned int seed)
{
  SCOPED_TRACE("dim " + std::to_string(dim) + ", seed " + std::to_string(seed));
  const std::string file = write_scrambled_box(dim, n, seed);
  TestMesh<dim> torus({"Source=file", "File=" + file, "Refinements=1",
                       "Periodic directions=" + std::string("x,y,z", 2 * dim - 1)});
  std::filesystem::remove(file);
  EXPECT_NEAR(torus.measure(), 1U << dim, 1e-10);

  // On a torus each cell has p^dim nodes of its own.
  const auto count_nodes = [&]
  {
    const Geometry<dim> geometry(torus.mapping(), torus.triangulation(), 3);
    return NodeNumbering(Connectivity(geometry), 3, Continuity::broken).partitioner->size();
  };
  EXPECT_EQ(count_nodes(), power(2 * n * 3, dim));
  for (unsigned int round = 0; dim > 1 && round < 2; ++round)
  {
    torus.refine_some();
    check_periodic_neighbours(torus.triangulation());
    for (const auto &cell : torus.triangulation().active_cell_iterators())
      EXPECT_NEAR(cell->diameter() * (n << cell->level()), 2 * std::sqrt(dim), 1e-12) << cell->id();
    EXPECT_GT(count_nodes(), torus.triangulation().n_global_active_cells() * power(3, dim));
  }
}
} // namespace

TEST(OrientationParallel, PeriodicFacesMayBeTurnedInAnyWay)
{
  for (unsigned int seed = 0; seed < 6; ++seed)
  {
    check_scrambled_torus<1>(1 + seed, seed);
    check_scrambled_torus<2>(2 + seed % 3, seed);
    check_scrambled_torus<3>(1 + seed % 3, seed);
  }
}

TEST(OrientationParallel, EachRankKnowsTheCellsThatTouchItsOwn)
{
  for (unsigned int seed = 0; seed < 6; ++seed)
  {
    SCOPED_TRACE("seed " + std::to_string(seed));
    const bool torus = seed % 2 == 1;
    const std::string file = write_scrambled_box(3, seed % 3 + 1, seed);
    TestMesh<3> box({"Source=file", "File=" + file, "Refinements=2",
                     torus ? "Periodic directions=x,y,z" : "Periodic directions="});
    std::filesystem::remove(file);
    const auto &forest =
        dynamic_cast<const dealii::parallel::distributed::Triangulation<3> &>(box.triangulation());
    EXPECT_TRUE(p8est_connectivity_is_valid(forest.get_p4est()->connectivity));
    EXPECT_EQ(count_bad_neighbours(box.triangulation(), torus), 0U);
    for (unsigned int round = 0; round < 2; ++round)
    {
      box.refine_some();
      EXPECT_EQ(count_bad_neighbours(box.triangulation(), torus), 0U);
    }
  }
}

// deal.II's debug library stops at its own wrong orientations, before they can be corrected.
#ifndef DEBUG
TEST(OrientationParallel, AUsersOwnForestMustHaveTheRightOrientations)
{
  // Two cubes, of which one is turned in one of eight ways.
  const auto set_up = [](const unsigned int turn, const bool corrects)
  {
    dealii::parallel::distributed::Triangulation<3> forest(MPI_COMM_WORLD);
    dealii::GridGenerator::non_standard_orientation_mesh(forest, turn & 1U, turn & 2U, turn & 4U,
                                                         false);
    if (corrects)
      correct_orientations(forest);
    forest.refine_global();
    dealii::DoFHandler<3> dofs(forest);
    dofs.distribute_dofs(FE_FUSE<3>(2));
    dealii::Functions::ConstantFunction<3> velocity(1, 3);
    const dealii::MappingQ<3> mapping(1);
    AdvectionOperator<3>().reinit(mapping, dofs, velocity);
  };
  for (unsigned int turn = 0; turn < 8; ++turn)
    EXPECT_NO_THROW(set_up(turn, true)) << turn;
  EXPECT_NO_THROW(set_up(1, false));
  if (dealii::Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) > 1)
    expect_refusal([&] { set_up(7, false); }, {"correct_orientations"});
}
#endif

TEST(OrientationParallel, EveryRankRefusesPeriodicFacesThatOneSees)
{
  TestMesh<2> strip({"Cells=2,12", "Periodic directions=x"});
  for (const auto &cell : strip.triangulation().active_cell_iterators())
    if (cell->vertex(3).distance({1, 1}) < 1e-12)
      cell->vertex(3)[1] = 2;
  const Geometry<2> geometry(strip.mapping(), strip.triangulation(), 3);
  expect_refusal([&] { Connectivity{geometry}; }, {"translations of each other"});
}
} // namespace mesh_tests
