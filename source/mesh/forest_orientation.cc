#include <dealfuse/mesh/forest_orientation.h>

#include <algorithm>
#include <array>
#include <cstdint>

namespace dealfuse::internal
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
void correct_faces(const Forest &forest, p8est_connectivity_t &trees)
{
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
      trees.tree_to_face[entry] = static_cast<std::int8_t>(other_face + P8EST_FACES * match);
    }
}

/// Of the cells at an edge, p4est keeps which run against the others.
void correct_edges(const Forest &forest, p8est_connectivity_t &trees)
{
  const auto direction = [&](const p4est_topidx_t entry)
  {
    const p4est_topidx_t tree = trees.edge_to_tree[entry];
    const int *ends = p8est_edge_corners[trees.edge_to_edge[entry] % P8EST_EDGES];
    return corner_of(forest, tree, ends[1]) - corner_of(forest, tree, ends[0]);
  };
  for (p4est_topidx_t edge = 0; edge < trees.num_edges; ++edge)
    for (p4est_topidx_t entry = trees.ett_offset[edge]; entry < trees.ett_offset[edge + 1]; ++entry)
    {
      const bool reversed = direction(entry) * direction(trees.ett_offset[edge]) < 0;
      std::int8_t &code = trees.edge_to_edge[entry];
      code = static_cast<std::int8_t>(code % P8EST_EDGES + (reversed ? P8EST_EDGES : 0));
    }
}
} // namespace

void correct_orientations(Forest &forest)
{
  correct_faces(forest, *forest.get_p4est()->connectivity);
  correct_edges(forest, *forest.get_p4est()->connectivity);
}
} // namespace dealfuse::internal
