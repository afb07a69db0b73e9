#include <dealfuse/base/errors.h>
#include <dealfuse/base/text.h>
#include <dealfuse/element/cell_indexing.h>
#include <dealfuse/mesh/readers/readers.h>

#include <cmath>

namespace dealfuse::internal
{
namespace
{
CoarseMesh parse_any_format(Scanner &scanner, const unsigned int dim)
{
  if (!scanner.has_more())
    scanner.fail("the file is empty");
  Scanner ahead = scanner;
  const std::string first = lower_case(ahead.line().substr(0, 100));
  if (first[0] == '$')
    return parse_gmsh(scanner, dim);
  if (first[0] == '*')
    return parse_abaqus(scanner, dim);
  if (first[0] == '#' && first.find("vtk datafile") != first.npos)
    return parse_vtk(scanner, dim);
  if (first == "-1")
    return parse_unv(scanner, dim);
  if (first[0] == '#' || is_digits(scanner.peek()))
    return parse_ucd(scanner, dim);
  ahead.fail("this is not a Gmsh (.msh), Abaqus or UCD (.inp), UNV or legacy VTK mesh: it starts "
             "with " +
             in_quotes(scanner.line()));
}

/// The part of a vector that is orthogonal to some orthonormal ones.
Position remainder_of(Position vector, const std::vector<Position> &basis)
{
  for (const Position &unit : basis)
    vector = add(vector, -dot(vector, unit), unit);
  return vector;
}

void append_direction(const Position &vector, std::vector<Position> &basis)
{
  basis.push_back(add({}, 1 / std::sqrt(dot(vector, vector)), vector));
}

/// Orthonormal directions that span a flat mesh: coordinate axes if they can, or near them.
std::vector<Position> find_axes(const CoarseMesh &mesh)
{
  const Position &origin = mesh.nodes[mesh.vertex(0, 0)];
  const auto height = [&](const unsigned int node, const std::vector<Position> &basis)
  { return distance(remainder_of(add(mesh.nodes[node], -1, origin), basis), {}); };
  const auto highest = [&](const std::vector<Position> &basis)
  {
    std::pair<double, unsigned int> best(0, mesh.lattices[0]);
    for (const unsigned int node : mesh.lattices)
      best = std::max(best, {height(node, basis), node});
    return best;
  };

  std::vector<Position> span, axes;
  const double tolerance = 1e-6 * highest({}).first;
  for (unsigned int d = 0; d < mesh.dim; ++d)
    if (const auto [length, node] = highest(span); length > 0 && std::isfinite(length))
      append_direction(remainder_of(add(mesh.nodes[node], -1, origin), span), span);

  std::vector<std::size_t> raised;
  for (std::size_t c = 0; c < mesh.cells.size(); ++c)
  {
    const auto lattice = mesh.lattices.begin() + mesh.cells[c].first;
    if (std::any_of(lattice, lattice + power(mesh.cells[c].order + 1, mesh.dim),
                    [&](const unsigned int node) { return height(node, span) > tolerance; }))
      raised.push_back(c);
  }
  if (!raised.empty())
    mesh.reject(raised[0], "the mesh is not flat, with " + counted(raised.size(), "cell") +
                               (mesh.dim == 1 ? " off its line" : " off its plane"));

  for (unsigned int d = 0; d < 3; ++d)
  {
    Position axis{};
    axis[d] = 1;
    const Position outside = remainder_of(axis, span);
    const bool is_inside = dot(outside, outside) < 1e-10;
    const Position fresh = remainder_of(is_inside ? axis : add(axis, -1, outside), axes);
    if (axes.size() < mesh.dim && dot(fresh, fresh) > 0.1)
      append_direction(fresh, axes);
  }
  return axes;
}

void flatten(CoarseMesh &mesh)
{
  const std::vector<Position> axes = find_axes(mesh);
  const auto project = [&](Position &position)
  {
    Position flat{};
    for (unsigned int d = 0; d < axes.size(); ++d)
      flat[d] = dot(position, axes[d]);
    position = flat;
  };
  std::for_each(mesh.nodes.begin(), mesh.nodes.end(), project);
  for (CoarseMesh::Link &link : mesh.links)
    if (link.translation)
      project(*link.translation);
}
} // namespace

CoarseMesh parse_mesh(std::string_view bytes, const std::string &name, const unsigned int dim)
{
  // Decoding would spoil binary data, so only a file that needs it at its start gets it.
  const std::string_view start = bytes.substr(0, 1000);
  const bool is_plain =
      start.size() < 2 ||
      (static_cast<unsigned char>(start[0]) < 0x80 && start[0] != 0 && start[1] != 0 &&
       (start.find('\n') != start.npos || start.find('\r') == start.npos));
  const std::string decoded = is_plain ? "" : decode_text(bytes);
  Scanner scanner(is_plain ? bytes : decoded, name);
  CoarseMesh mesh = parse_any_format(scanner, dim);
  for (const Position &node : mesh.nodes)
    if (!(dot(node, node) < 1e100))
      throw InputError(name + ": the node at " + to_text(node, 3) + " is beyond the limit of 1e50");
  if (dim < 3)
    flatten(mesh);
  return mesh;
}
} // namespace dealfuse::internal
