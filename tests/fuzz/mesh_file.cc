// A mesh file of one format, through every step that comes before deal.II.

#include <dealfuse/base/errors.h>
#include <dealfuse/mesh/coarse/periodicity.h>
#include <dealfuse/mesh/readers/readers.h>

#ifndef MESH_FORMAT
#define MESH_FORMAT "any"
#endif

using namespace dealfuse::internal;

namespace
{
/// Keeps the fuzzer from wandering off into the other formats.
bool starts_as_wanted(const std::string_view bytes)
{
  static const std::map<std::string, std::string_view> starts = {
      {"gmsh", "$"},     {"abaqus", "*"},           {"ucd", "# "},
      {"unv", "    -1"}, {"vtk", "# vtk DataFile"}, {"any", ""}};
  const std::string_view start = starts.at(MESH_FORMAT);
  return bytes.substr(0, start.size()) == start;
}

void read(const std::string_view bytes, const unsigned int dim)
{
  CoarseMesh mesh = parse_mesh(bytes, "mesh", dim);
  straighten_cells(mesh);
  orient_cells(mesh);
  std::vector<OuterFace> faces = find_outer_faces(mesh);
  PeriodicMatcher matcher(mesh, faces);
  matcher.join_links();
  name_boundary(mesh, faces);
  refuse_hanging_nodes(mesh, faces);
  find_cracks(mesh, faces);
  matcher.check_shapes([](const Position &position) { return position; }, "mesh");
  matcher.join_direction(0, "mesh");
}
} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, const std::size_t size)
{
  const std::string_view bytes(reinterpret_cast<const char *>(data), size);
  if (starts_as_wanted(bytes))
    for (const unsigned int dim : {2, 3, 1})
      try
      {
        read(bytes, dim);
        break;
      }
      catch (const dealfuse::InputError &error)
      {
        if (std::string_view(error.what()).find("Dimension is") == std::string_view::npos)
          break;
      }
  return 0;
}
