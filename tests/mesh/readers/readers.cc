#include "mesh/support.h"

#include <dealfuse/base/text.h>
#include <dealfuse/mesh/coarse/periodicity.h>
#include <dealfuse/mesh/readers/readers.h>

namespace mesh_tests
{
namespace
{
const std::string sample_folder = DEALFUSE_SOURCE_DIR "/tests/mesh/files/";

template <int dim>
TestMesh<dim> sample_mesh(const std::string &name)
{
  return TestMesh<dim>({"Source=file", "File=" + sample_folder + name});
}

/// A file in the format 2.2, from lines of nodes and of elements.
std::string gmsh_text(const std::vector<std::string> &nodes,
                      const std::vector<std::string> &elements)
{
  return "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n" + std::to_string(nodes.size()) + "\n" +
         join(nodes, "\n") + "\n$EndNodes\n$Elements\n" + std::to_string(elements.size()) + "\n" +
         join(elements, "\n") + "\n$EndElements\n";
}

const std::vector<std::string> six_nodes = {"1 0 0 0", "2 1 0 0", "3 2 0 0",
                                            "4 0 1 0", "5 1 1 0", "6 2 1 0"};
const std::vector<std::string> two_squares = {"1 3 0 1 2 5 4", "2 3 0 2 3 6 5"};

void expect_refused_text(const std::string &text, const std::vector<std::string> &phrases,
                         const unsigned int dim = 2)
{
  expect_refusal(
      [&]
      {
        CoarseMesh mesh = parse_mesh(text, "m", dim);
        orient_cells(mesh);
        find_outer_faces(mesh);
      },
      phrases);
}

std::vector<Position> first_cell(const std::string &text, const unsigned int dim = 2)
{
  return parse_mesh(text, "m", dim).sample(0, {{{0, 1}, {0, 1}, {0, 1}}});
}

const std::vector<Position> unit_square = {{{0, 0, 0}}, {{1, 0, 0}}, {{0, 1, 0}}, {{1, 1, 0}}};
} // namespace

TEST(AbaqusParallel, ReadsSurfacesSetsAndAnInstance)
{
  const auto bar = sample_mesh<3>("bricks.inp");
  EXPECT_NEAR(bar.measure(), 2, 1e-13);
  EXPECT_EQ(bar.faces(),
            (FaceCounts{{"Start face", 1}, {"Finish", 1}, {"Floor", 2}, {"Roof", 2}, {"0", 4}}));
  const std::map<std::string, dealii::Point<3>> centres = {{"Start face", {-0.5, 1, 0.5}},
                                                           {"Finish", {-0.5, 3, 0.5}}};
  for (const auto &face : bar.triangulation().active_face_iterators())
    if (const std::string name = bar.boundaries().label(face->boundary_id());
        centres.count(name) > 0)
    {
      EXPECT_LT(face->center().distance(centres.at(name)), 1e-14) << name;
    }
}

TEST(AbaqusParallel, ReadsTheCurvesOfHohqmesh)
{
  auto arch = sample_mesh<2>("arch.inp");
  EXPECT_EQ(arch.faces(),
            (FaceCounts{{"Left", 1}, {"Right", 1}, {"Ground", 2}, {"Arch", 1}, {"Flat", 1}}));
  arch.triangulation().refine_global(2);
  arch.refine_some();
  EXPECT_NEAR(arch.measure(), 2.5, 1e-13);
}

TEST(Readers, ReadUcdUnvAndVtk)
{
  const std::map<std::string, FaceCounts> expected = {
      {"squares_ucd.inp", {{"4", 1}, {"9", 1}, {"0", 4}}},
      {"squares.vtk", {{"4", 1}, {"9", 1}, {"0", 4}}},
      {"squares.unv", {{"4", 1}, {"far end", 1}, {"0", 4}}},
      {"grid.vtk", {{"0", 6}}}};
  for (const auto &[name, faces] : expected)
  {
    const auto squares = sample_mesh<2>(name);
    EXPECT_NEAR(squares.measure(), 2, 1e-13) << name;
    EXPECT_EQ(squares.faces(), faces) << name;
  }
}

TEST(Readers, TakeAnyEncodingAndLineEnd)
{
  const std::string text = gmsh_text(six_nodes, two_squares);
  std::string utf16 = "\xFF\xFE";
  for (const char c : text)
    utf16 += {c, '\0'};
  for (const std::string &form :
       {replace_all(text, "\n", "\r\n"), replace_all(text, "\n", "\r"), "\xEF\xBB\xBF" + text,
        utf16, replace_all(text, " ", "\t "), "$Comments\n$Nodes\n$EndComments\n" + text})
    EXPECT_EQ(first_cell(form), unit_square);
}

TEST(Readers, BringAPlaneOntoTheFirstAxes)
{
  for (const std::vector<std::string> &nodes :
       {std::vector<std::string>{"1 0 0 -10", "2 1 0 -10", "3 1 1 -10", "4 0 1 -10"},
        {"1 7 0 0", "2 7 1 0", "3 7 1 1", "4 7 0 1"},
        {"1 0 0 0", "2 0.6 0 0.8", "3 0.6 1 0.8", "4 0 1 0"}})
    for (unsigned int v = 0; v < 4; ++v)
      EXPECT_LT(distance(first_cell(gmsh_text(nodes, {"1 3 0 1 2 3 4"}))[v], unit_square[v]),
                1e-15);
  expect_refused_text(gmsh_text({"1 0 0 0", "2 1 0 0", "3 1 1 0.1", "4 0 1 0"}, {"1 3 0 1 2 3 4"}),
                      {"m:13", "not flat"});
}

TEST(Gmsh, TakesSparseNumbersInAnyOrder)
{
  EXPECT_EQ(first_cell(gmsh_text({"900000000000 1 1 0", "7 0 0 0", "0 0 1 0", "50 1 0 0"},
                                 {"123456789012 3 0 7 50 900000000000 0"})),
            unit_square);
}

TEST(Gmsh, ReadsBinaryFormat40InBothByteOrders)
{
  for (const bool swapped : {false, true})
  {
    std::string bytes = "$MeshFormat\n4 1 8\n";
    const auto put = [&](const auto... values)
    {
      for (std::string raw :
           {std::string(reinterpret_cast<const char *>(&values), sizeof values)...})
        bytes += swapped ? std::string(raw.rbegin(), raw.rend()) : raw;
    };
    put(1);
    bytes += "\n$EndMeshFormat\n$Entities\n";
    put(0L, 1L, 0L, 0L, 5, 0., 0., 0., 0., 1., 0., 1L, 42, 0L);
    bytes += "\n$EndEntities\n$Nodes\n";
    put(1L, 4L, 1, 2, 0, 4L, 1, 0., 0., 0., 2, 1., 0., 0., 3, 1., 1., 0., 4, 0., 1., 0.);
    bytes += "\n$EndNodes\n$Elements\n";
    put(2L, 2L, 5, 1, 1, 1L, 1, 1, 4, 1, 2, 3, 1L, 2, 1, 2, 3, 4);
    bytes += "\n$EndElements\n";
    EXPECT_EQ(first_cell(bytes), unit_square);
    const CoarseMesh mesh = parse_mesh(bytes, "m", 2);
    EXPECT_EQ(mesh.groups.at(mesh.grouped_faces.at(0).second).number, 42U);
    expect_refused_text(bytes.substr(0, 200), {"m, byte ", "cut off"});
  }
}

TEST(Readers, RefuseEveryCutThroughTheMesh)
{
  // Each text is a whole file from its last such mark on.
  for (const auto &[text, mark] : std::map<std::string, std::string>{
           {gmsh_text(six_nodes, two_squares), "$EndElements"},
           {read_bytes(sample_folder + "squares_ucd.inp"), "line 2 5"},
           {read_bytes(sample_folder + "grid.vtk"), "2 0 1"}})
    for (std::size_t size = 0; size < text.rfind(mark) + mark.size(); ++size)
      EXPECT_THROW(parse_mesh(text.substr(0, size), "m", 2), dealfuse::InputError) << size;

  const auto cut = [&](const std::string &name, const std::string &mark)
  {
    const std::string text = read_bytes(sample_folder + name);
    return text.substr(0, text.rfind(mark));
  };
  expect_refused_text(cut("arch.inp", "2, 2, 3"), {"m:11", "cut off"});
  expect_refused_text(cut("arch.inp", "Flat"), {"cut off"});
  expect_refused_text(cut("bricks.inp", "*Nset"), {"cut off"}, 3);
  expect_refused_text(cut("squares.unv", "3        44"), {"cut off"});
  expect_refused_text(cut("squares.vtk", "CELL_TYPES"), {"cut off"});
}

TEST(Readers, RefuseWithCountAndPlace)
{
  const auto with = [](const std::vector<std::string> &elements)
  { return gmsh_text(six_nodes, elements); };
  expect_refused_text(with({two_squares[0], "7 2 0 2 3 6", "8 2 0 2 6 5"}),
                      {"m:16", "2 triangles", "element 7", "Recombine"});
  expect_refused_text(
      with({"1 4 0 1 2 3 4", "2 4 0 2 3 4 5", "3 6 0 1 2 3 4 5 6", "4 7 0 1 2 3 4 5"}),
      {"m:15", "1 prism, 1 pyramid, 2 tetrahedra", "SubdivisionAlgorithm = 2"}, 3);
  expect_refused_text(with({two_squares[0], "9 3 0 2 3 5 6"}),
                      {"m:16", "1 tangled cell", "element 9"});
  expect_refused_text(with({"9 3 0 1 2 3 5"}), {"1 tangled cell"});
  expect_refused_text(with({two_squares[0], "9 3 0 1 3 6 4"}), {"m:16", "fold", "1 face"});
  expect_refused_text(with(two_squares), {"m:15", "2 quadrilaterals", "Dimension = 2"}, 1);
  expect_refused_text(with(two_squares), {"Dimension = 2", "Physical Volume"}, 3);
  expect_refused_text(with({"1 3 0 1 2 5 40"}), {"m:15", "node 40"});
  expect_refused_text(gmsh_text({"1 0 0 0", "1 1 0 0"}, {"1 1 0 1 1"}), {"node 1 is both"}, 1);
  expect_refused_text(gmsh_text({"1 0,5 0 0"}, {}), {"m:6", "\"0,5\""});
  expect_refused_text(gmsh_text({"1 nan 0 0"}, {}), {"m:6", "not finite"});
  expect_refused_text(replace_all(with(two_squares), "\n6\n", "\n1000000000000000\n"),
                      {"m:5", "claims 1000000000000000 nodes"});
  expect_refused_text("$MeshFormat\n3 0 8\n", {"m:2", "2.2 or 4.1"});
  expect_refused_text("Point(1) = {0, 0, 0};\n", {"m:1", "not a Gmsh"});
  expect_refused_text("*Node\n1, 0, 0\n*Include, input=more.inp\n", {"m:3", "not supported"});
  expect_refused_text("*Nset, nset=a, generate\n1, 1000000000000\n", {"m:2", "far more members"});
}

TEST(Readers, WarnOfPartsThatWereNotMerged)
{
  std::vector<std::string> nodes = six_nodes;
  nodes.insert(nodes.end(), {"12 1 0 0", "15 1 1 0"});
  const auto warning = [&](const std::string &second)
  {
    CoarseMesh mesh = parse_mesh(gmsh_text(nodes, {two_squares[0], second}), "m", 2);
    return find_cracks(mesh, find_outer_faces(mesh));
  };
  EXPECT_EQ(warning(two_squares[1]), "");
  EXPECT_NE(warning("2 3 0 12 3 6 15").find("without sharing nodes at 1 face"), std::string::npos);
}
} // namespace mesh_tests
