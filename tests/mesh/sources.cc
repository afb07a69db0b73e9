#include "support.h"

#include <dealfuse/mesh/generators/generators.h>

namespace mesh_tests
{
TEST(BoxParallel, HasItsSizeAndNames)
{
  const TestMesh<3> box(
      {"Lower corner=0,0,1", "Upper corner=1,2,4", "Cells=1,2,3", "Refinements=1"});
  EXPECT_NEAR(box.measure(), 6, 1e-12);
  EXPECT_EQ(
      box.faces(),
      (FaceCounts{
          {"left", 24}, {"right", 24}, {"bottom", 12}, {"top", 12}, {"back", 8}, {"front", 8}}));
  EXPECT_EQ(TestMesh<1>({"Refinements=2"}).faces(), (FaceCounts{{"left", 1}, {"right", 1}}));
}

TEST(BoxParallel, PeriodicSidesAreNoBoundary)
{
  EXPECT_EQ(TestMesh<2>({"Periodic directions=X"}).faces(),
            (FaceCounts{{"bottom", 4}, {"top", 4}}));
  EXPECT_EQ(TestMesh<2>({"Periodic boundaries=bottom, 3"}).faces(),
            (FaceCounts{{"left", 4}, {"right", 4}}));
  EXPECT_TRUE(TestMesh<1>({"Periodic directions=x", "Refinements=1"}).faces().empty());
  EXPECT_TRUE(
      TestMesh<3>({"Cells=1,1,2", "Periodic directions=x,y,z", "Refinements=1"}).faces().empty());
}

TEST(BallParallel, HasTheMeasureOfABall)
{
  EXPECT_NEAR(TestMesh<1>({"Source=ball", "Radius=2"}).measure(), 4, 1e-13);
  EXPECT_NEAR(TestMesh<2>({"Source=ball", "Radius=2", "Center=5,1", "Refinements=2"}, 6).measure(),
              4 * M_PI, 1e-12);
  EXPECT_NEAR(TestMesh<3>({"Source=ball", "Refinements=1"}, 6).measure(), 4 * M_PI / 3, 1e-8);
}

template <int dim>
void check_vertices_follow_the_sphere(const double tolerance)
{
  TestMesh<dim> ball({"Source=ball", "Refinements=1"});
  ball.refine_some();
  for (const auto &cell : ball.triangulation().active_cell_iterators())
    for (const auto &face : cell->face_iterators())
      for (unsigned int v = 0; face->at_boundary() && v < face->n_vertices(); ++v)
        EXPECT_NEAR(face->vertex(v).norm(), 1, tolerance);
}

TEST(BallParallel, NewVerticesLieOnTheSphere)
{
  check_vertices_follow_the_sphere<2>(1e-14);
  check_vertices_follow_the_sphere<3>(1e-8);
}

TEST(GeneratorParallel, KeepsManifoldsAndNamesBoundaries)
{
  const std::vector<std::string> settings = {"Source=generator", "Generator=channel_with_cylinder"};
  const TestMesh<2> channel(settings, 6);
  EXPECT_NEAR(channel.measure(), 0.902 - M_PI / 400, 1e-12);
  EXPECT_EQ(channel.faces(),
            (FaceCounts{{"inlet", 4}, {"outlet", 4}, {"cylinder", 8}, {"walls", 44}}));
  EXPECT_NEAR(TestMesh<3>(settings, 4).measure(), 0.41 * (0.902 - M_PI / 400), 1e-9);
  EXPECT_NEAR(TestMesh<2>({"Source=generator", "Generator=hyper_shell",
                           "Generator arguments=0, 0 : 1/2 : 1 : 8 : Yes"},
                          6)
                  .measure(),
              0.75 * M_PI, 1e-10);
}

TEST(Generator, EveryKnownOneGivesASoundMesh)
{
  for (const std::string &name : generator_names())
    for (const unsigned int dim : {2, 3})
    {
      const std::string z = dim == 3 ? ", 1" : "";
      // NOLINTBEGIN(performance-inefficient-string-concatenation): a short table
      const std::map<std::string, std::string> arguments = {
          {"cheese", "1, 2" + z},
          {"cylinder_shell", "1 : 1 : 2 : 4 : 1"},
          {"eccentric_hyper_shell", "0.1, 0" + z + " : 0, 0" + z + " : 0.5 : 1 : 12"},
          {"general_cell", dim == 2 ? "0,0; 1,0; 0,1; 2,2"
                                    : "0,0,0; 1,0,0; 0,1,0; 1,1,0; 0,0,1; 1,0,1; 0,1,1; 1,1,2"},
          {"half_hyper_shell", "0 : 1 : 2"},
          {"hyper_cross", "1, 0, 2, 1" + z + z},
          {"hyper_rectangle", "0 : 1, 2" + z},
          {"hyper_shell", "0 : 1 : 2"},
          {"moebius", "8 : 1 : 3 : 0.5"},
          {"pipe_junction", "0,0,-2 : 0.5 : 0,2,1 : 0.5 : 0,-2,1 : 0.5 : 0,0,0 : 0.5 : 0.5"},
          {"quarter_hyper_shell", "0 : 1 : 2"},
          {"simplex", dim == 2 ? "0,0; 1,0; 0,1" : "0,0,0; 1,0,0; 0,1,0; 0,0,1"},
          {"subdivided_cylinder", "3"},
          {"subdivided_hyper_cube", "2"},
          {"subdivided_hyper_rectangle", "2, 3" + z + " : 0 : 1, 2" + z},
          {"torus", "2 : 0.5"}};
      // NOLINTEND(performance-inefficient-string-concatenation)
      const std::vector<std::string> settings = {
          "Source=generator", "Generator=" + name,
          "Generator arguments=" + (arguments.count(name) > 0 ? arguments.at(name) : "")};
      try
      {
        EXPECT_FALSE(
            (dim == 2 ? TestMesh<2>(settings).faces() : TestMesh<3>(settings).faces()).empty());
      }
      catch (const dealfuse::InputError &error)
      {
        EXPECT_NE(std::string(error.what()).find("no form in 2D"), std::string::npos)
            << name << ": " << error.what();
      }
    }
}

TEST(TransformationParallel, BendsCellsOrMovesVertices)
{
  std::vector<std::string> settings = {"Cells=2,1", "Refinements=1", "Periodic directions=x",
                                       "Transformation=x; y + (1 + y) * (1 - x^2) / 2"};
  TestMesh<2> bent(settings);
  bent.refine_some();
  EXPECT_NEAR(bent.measure(), 4 + 4. / 3, 1e-13);
  settings.emplace_back("Transform=vertices");
  EXPECT_NEAR(TestMesh<2>(settings).measure(), 5, 1e-13);
  EXPECT_NEAR(TestMesh<1>({"Transformation=exp(x)", "Refinements=1"}).measure(), 2 * std::sinh(1),
              1e-13);
}

TEST(MeshParallel, RefusesBadInput)
{
  expect_refused_mesh<2>({"Refinements=30"}, {"Mesh/Refinements", "memory"});
  expect_refused_mesh<1>({"Refinements=2000"}, {"Mesh/Refinements", "memory"});
  expect_refused_mesh<3>({"Cells=1e5,1e5,1e5"}, {"Mesh/Cells", "1e+15"});
  expect_refused_mesh<2>({"Upper corner=1,-2"}, {"Upper corner", "in y"});
  expect_refused_mesh<2>({"Periodic directions=z"}, {"x, y, none"});
  expect_refused_mesh<2>({"Periodic boundaries=left,top"}, {"8 faces without a partner"});
  expect_refused_mesh<2>({"Source=ball", "Refinements=1", "Periodic directions=x"},
                         {"do not match"});
  expect_refused_mesh<2>({"Radius=2"}, {"Source = ball"});
  expect_refused_mesh<2>({"Source=file"}, {"needs Mesh/File"});
  expect_refused_mesh<2>({"Transformation=x^2; y"}, {"Transformation", "tangled"});
  expect_refused_mesh<2>({"Transformation=x^2; y", "Transform=vertices"}, {"fold", "4 faces"});
  expect_refused_mesh<2>({"Transformation=sqrt(x); y"}, {"Transformation"});
  expect_refused_mesh<2>({"Transformation=x; y * (2 + x)", "Periodic directions=x"},
                         {"4 faces", "another shape"});
  expect_refused_mesh<2>({"Source=generator", "Generator=hyper_shel"}, {"mean hyper_shell"});
  expect_refused_mesh<2>({"Source=generator", "Generator=hyper_shell"}, {"center: is missing"});
  expect_refused_mesh<2>(
      {"Source=generator", "Generator=subdivided_hyper_cube", "Generator arguments=1e6"},
      {"memory"});
}

TEST(Boundaries, EachFaceNeedsOneCondition)
{
  const TestMesh<2> box({"Periodic directions=y"});
  const auto sections = [&](const std::vector<std::string> &names)
  {
    Parameters parameters = mesh_parameters({});
    for (const std::string &name : names)
      parameters.set("Boundary conditions/" + name + "/Value=1");
    return box.boundaries().sections(parameters);
  };
  EXPECT_EQ(sections({"default", "Right"}),
            (std::map<unsigned int, std::string>{{0, "Boundary conditions/default"},
                                                 {1, "Boundary conditions/Right"}}));
  expect_refusal([&] { sections({"0"}); }, {"no condition", "right"});
  expect_refusal([&] { sections({"default", "inlet"}); }, {"no boundary \"inlet\"", "left (0)"});
  expect_refusal([&] { sections({"default", "top"}); }, {"periodic"});
  expect_refusal([&] { sections({"default", "left", "0"}); }, {"already"});
}
} // namespace mesh_tests
