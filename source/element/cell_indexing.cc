#include <dealfuse/element/cell_indexing.h>

#include <algorithm>

namespace dealfuse::internal
{
CellIndexing::CellIndexing(unsigned int dim, unsigned int n)
    : dim(dim), n(n), n_nodes(power(n, dim)), n_face_nodes(n_nodes / n), stride{1, n, n * n},
      face_nodes(2 * dim)
{
  for (unsigned int node = 0; node < n_nodes; ++node)
  {
    SurfaceNode entry{node, 0, 0, {}};
    for (unsigned int k = 0; k < dim; ++k)
    {
      const unsigned int i = coordinate(node, k);
      entry.entity += power(3, k) * ((i > 0) + (i == n - 1));
      if (i == 0 || i == n - 1)
      {
        const unsigned int face = 2 * k + (i > 0);
        entry.faces[entry.n_faces++] = face;
        face_nodes[face].push_back(node);
      }
    }
    if (entry.n_faces > 0)
      surface.push_back(entry);
  }
  std::stable_sort(surface.begin(), surface.end(),
                   [](const auto &a, const auto &b) { return a.n_faces < b.n_faces; });
}

unsigned int CellIndexing::reflected(unsigned int node, unsigned int directions) const
{
  for (unsigned int k = 0; k < dim; ++k)
    if ((directions >> k) & 1U)
      node += (n - 1 - 2 * coordinate(node, k)) * stride[k];
  return node;
}

unsigned int CellIndexing::oriented(unsigned int face_node, unsigned int orientation) const
{
  if (orientation == 0)
    return face_node;
  unsigned int i = face_node % n, j = face_node / n;
  if (orientation & 4U)
    std::swap(i, j);
  return ((orientation & 1U) ? n - 1 - i : i) + n * ((orientation & 2U) ? n - 1 - j : j);
}
} // namespace dealfuse::internal
