#include <dealfuse/base/text.h>
#include <dealfuse/element/cell_indexing.h>
#include <dealfuse/mesh/readers/readers.h>

namespace dealfuse::internal
{
namespace
{
/// Reads a cell's corners, which of its sides are curved, and the Chebyshev points of those.
void read_hohqmesh_cell(Scanner &in, CoarseMesh &mesh, const std::size_t cell,
                        const CellIndexing &indexing)
{
  in.expect("**");
  in.line();
  in.expect("**");
  // From HOHQMesh's order of the sides to deal.II's.
  std::vector<unsigned int> curved;
  for (const char face : std::string_view(mesh.dim == 2 ? "2130" : "234150"))
    if (in.integer() != 0)
      curved.push_back(face - '0');
  if (curved.empty())
    return;

  std::vector<unsigned int> lattice(indexing.n_nodes, no_node);
  for (unsigned int v = 0; v < 1U << mesh.dim; ++v)
    lattice[indexing.vertex(v)] = mesh.vertex(cell, v);
  const double size = distance(mesh.nodes[lattice.front()], mesh.nodes[lattice.back()]);
  for (const unsigned int face : curved)
    for (const unsigned int i : indexing.face_nodes[face])
    {
      in.expect("**");
      const Position point = in.position();
      if (lattice[i] == no_node)
      {
        lattice[i] = mesh.nodes.size();
        mesh.nodes.push_back(point);
      }
      else if (distance(point, mesh.nodes[lattice[i]]) > 1e-3 * size)
        in.fail("a curved side of element " + std::to_string(mesh.cells[cell].tag) +
                " does not meet its corners");
    }
  mesh.cells[cell].first = mesh.lattices.size();
  mesh.cells[cell].order = indexing.n - 1;
  mesh.lattices.insert(mesh.lattices.end(), lattice.begin(), lattice.end());
  complete_cell(mesh, cell);
}
} // namespace

void parse_hohqmesh_comments(Scanner &in, CoarseMesh &mesh)
{
  in.skip_past("mesh polynomial degree =");
  const std::int64_t order = in.integer();
  if (order < 1 || order > 30 || mesh.dim == 1 || mesh.is_curved())
    in.fail("HOHQMesh's sides need a degree from 1 to 30, and cells with 4 or 8 nodes");
  mesh.spacing = chebyshev_nodes;
  const CellIndexing indexing(mesh.dim, order + 1);
  for (std::size_t c = 0; c < mesh.cells.size(); ++c)
    read_hohqmesh_cell(in, mesh, c, indexing);

  std::map<std::string_view, unsigned int> groups;
  for (std::size_t c = 0; c < mesh.cells.size(); ++c)
  {
    in.expect("**");
    for (unsigned int face = 0; face < 2 * mesh.dim; ++face)
      if (const std::string_view name = in.word(); name != "---")
      {
        const auto [entry, is_new] = groups.emplace(name, mesh.groups.size());
        if (is_new)
          mesh.groups.push_back({{}, to_utf8(name)});
        mesh.grouped_faces.emplace_back(mesh.face_key(c, face), entry->second);
      }
  }
}
} // namespace dealfuse::internal
