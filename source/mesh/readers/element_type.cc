#include <dealfuse/element/cell_indexing.h>
#include <dealfuse/mesh/readers/element_type.h>

#include <algorithm>
#include <array>

namespace dealfuse::internal
{
namespace
{
/**
 * Appends the lattice places of a Gmsh element that starts at `origin` and has `order` steps of
 * `step[k]` places along direction k: its corners, its edges, its faces, and then its inside.
 */
void append_gmsh_nodes(const unsigned int dim, const int order, const int origin,
                       const std::array<int, 3> &step, const bool complete,
                       std::vector<unsigned int> &places)
{
  if (order == 0)
    places.push_back(origin);
  if (order <= 0)
    return;
  const std::array<int, 8> corner = {{0, step[0], step[0] + step[1], step[1], step[2],
                                      step[0] + step[2], step[0] + step[1] + step[2],
                                      step[1] + step[2]}};
  for (unsigned int v = 0; v < 1U << dim; ++v)
    places.push_back(origin + order * corner[v]);

  const std::vector<std::vector<const char *>> edges = {
      {},
      {"01"},
      {"01", "12", "23", "30"},
      {"01", "03", "04", "12", "15", "23", "26", "37", "45", "47", "56", "67"}};
  const auto at = [&](const char vertex) { return corner[vertex - '0']; };
  for (const char *edge : edges[dim])
    for (int i = 1; i < order; ++i)
      places.push_back(origin + (order - i) * at(edge[0]) + i * at(edge[1]));
  if (!complete || dim < 2)
    return;

  // Each face is given by its first corner and that corner's two neighbours.
  if (dim == 3)
    for (const char *face : {"031", "014", "043", "125", "236", "457"})
    {
      const int u = at(face[1]) - at(face[0]), v = at(face[2]) - at(face[0]);
      append_gmsh_nodes(2, order - 2, origin + order * at(face[0]) + u + v, {{u, v, 0}}, true,
                        places);
    }
  append_gmsh_nodes(dim, order - 2, origin + corner[dim == 3 ? 6 : 2], step, true, places);
}
} // namespace

ElementType ElementType::other(const ElementShape shape, const unsigned int n_nodes)
{
  return {shape, 1, n_nodes, {}};
}

ElementType ElementType::gmsh(const unsigned int dim, const unsigned int order, const bool complete)
{
  ElementType type{static_cast<ElementShape>(dim), order, 0, {}};
  const int n = order + 1;
  append_gmsh_nodes(dim, order, 0, {{1, n, n * n}}, complete, type.lattice);
  type.n_nodes = type.lattice.size();
  return type;
}

ElementType ElementType::spelt(const std::string &steps)
{
  const unsigned int dim = steps.find(' ');
  ElementType type{static_cast<ElementShape>(dim), 1, 0, {}};
  type.order = *std::max_element(steps.begin(), steps.end()) - '0';
  type.n_nodes = (steps.size() + 1) / (dim + 1);
  type.lattice.resize(type.n_nodes);
  for (unsigned int i = 0; i < type.n_nodes; ++i)
    for (unsigned int k = 0; k < dim; ++k)
      type.lattice[i] += (steps[i * (dim + 1) + k] - '0') * power(type.order + 1, k);
  return type;
}

unsigned int ElementType::dim() const
{
  constexpr std::array<unsigned int, 10> dims = {{0, 1, 2, 3, 2, 3, 3, 3, 2, 3}};
  return dims[static_cast<int>(shape)];
}

std::string ElementType::name() const
{
  constexpr std::array<const char *, 10> names = {{"point", "line", "quadrilateral", "hexahedron",
                                                   "triangle", "tetrahedron", "prism", "pyramid",
                                                   "polygon", "polyhedron"}};
  return names[static_cast<int>(shape)];
}
} // namespace dealfuse::internal
