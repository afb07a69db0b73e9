#include <dealfuse/base/errors.h>
#include <dealfuse/mesh/forest_orientation.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

namespace dealfuse
{
namespace
{
using Forest = dealii::parallel::distributed::Triangulation<3>;

dealii::Point<3> corner_of(const Forest &forest, const p4est_topidx_t tree, const int corner)
{
  const auto index = static_cast<int>(forest.get_p4est_tree_to_coarse_cell_permutation()[tree]);
  return Forest::cell_iterator(&forest, 0, index)->vertex(corner);
}

/// From the centre of a face to one of its corners.
dealii::Tensor<1, 3> spoke(const Forest &forest, const p4est_topidx_t tree, const int face,
                           const int i)
{
  dealii::Tensor<1, 3> sum;
  for (const int corner : p8est_face_corners[face])
    sum += corner_of(forest, tree, p8est_face_corners[face][i]) - corner_of(forest, tree, corner);
  return sum / 4;
}

/// Of two faces that meet, p4est keeps where the one with the lower number has its first corner.
std::vector<std::int8_t> face_codes(const Forest &forest, const p8est_connectivity_t &trees)
{
  std::vector<std::int8_t> codes;
  for (p4est_topidx_t tree = 0; tree < trees.num_trees; ++tree)
    for (int face = 0; face < P8EST_FACES; ++face)
    {
      const std::size_t entry = std::size_t(tree) * P8EST_FACES + face;
      const int other_face = trees.tree_to_face[entry] % P8EST_FACES;
      std::pair lower(tree, face), higher(trees.tree_to_tree[entry], other_face);
      if (other_face < face)
        std::swap(lower, higher);
      const auto first = spoke(forest, lower.first, lower.second, 0);
      std::array<double, 4> distances{};
      for (int i = 0; i < 4; ++i)
        distances[i] = (spoke(forest, higher.first, higher.second, i) - first).norm_square();
      const auto match = std::min_element(distances.begin(), distances.end()) - distances.begin();
      codes.push_back(static_cast<std::int8_t>(other_face + P8EST_FACES * match));
    }
  return codes;
}

/// Of the cells at an edge, p4est keeps which run against the others.
std::vector<std::int8_t> edge_codes(const Forest &forest, const p8est_connectivity_t &trees)
{
  std::vector<std::int8_t> codes;
  const auto direction = [&](const p4est_topidx_t entry)
  {
    const p4est_topidx_t tree = trees.edge_to_tree[entry];
    const int *ends = p8est_edge_corners[trees.edge_to_edge[entry] % P8EST_EDGES];
    return corner_of(forest, tree, ends[1]) - corner_of(forest, tree, ends[0]);
  };
  for (p4est_topidx_t edge = 0; edge < trees.num_edges; ++edge)
    for (p4est_topidx_t entry = trees.ett_offset[edge]; entry < trees.ett_offset[edge + 1]; ++entry)
    {
      const p4est_topidx_t first = trees.ett_offset[edge];
      const bool reversed =
          (direction(entry) * direction(first) < 0) != (trees.edge_to_edge[first] >= P8EST_EDGES);
      codes.push_back(static_cast<std::int8_t>(trees.edge_to_edge[entry] % P8EST_EDGES +
                                               (reversed ? P8EST_EDGES : 0)));
    }
  return codes;
}
} // namespace

void correct_orientations(Forest &forest)
{
  if (forest.n_global_levels() != 1)
    throw InputError(
        "correct_orientations() needs a triangulation that has cells, and is not yet refined.");
  p8est_connectivity_t &trees = *forest.get_p4est()->connectivity;
  const std::vector<std::int8_t> faces = face_codes(forest, trees),
                                 edges = edge_codes(forest, trees);
  std::copy(faces.begin(), faces.end(), trees.tree_to_face);
  std::copy(edges.begin(), edges.end(), trees.edge_to_edge);
}

bool internal::has_correct_orientations(const Forest &forest)
{
  const p8est_connectivity_t &trees = *forest.get_p4est()->connectivity;
  const std::vector<std::int8_t> faces = face_codes(forest, trees),
                                 edges = edge_codes(forest, trees);
  return std::equal(faces.begin(), faces.end(), trees.tree_to_face) &&
         std::equal(edges.begin(), edges.end(), trees.edge_to_edge);
}
} // namespace dealfuse
