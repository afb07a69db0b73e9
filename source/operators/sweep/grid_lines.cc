#include <dealfuse/operators/layout/connectivity.h>
#include <dealfuse/operators/sweep/grid_lines.h>

#include <deal.II/base/mpi.h>

namespace dealfuse::internal
{
template <int dim>
bool is_grid(const Geometry<dim> &geometry, const Connectivity &connectivity)
{
  std::array<dealii::types::boundary_id, 2 * dim> inside;
  inside.fill(dealii::numbers::internal_face_boundary_id);
  std::vector ids(connectivity.n_cells, inside);
  for (const BoundaryFace &face : connectivity.boundary)
    ids[face.cell][face.face] = face.id;

  const auto axis = [&](unsigned int cell, unsigned int k)
  {
    const dealii::Tensor<1, dim> edge = geometry.vertex(cell, 1U << k) - geometry.vertex(cell, 0);
    return edge / edge.norm();
  };
  const auto runs_straight_on = [&](const FacePair &pair)
  {
    const unsigned int k = pair.face / 2;
    if (std::min(pair.cell, pair.neighbor) >= connectivity.n_owned_cells)
      return true;
    for (unsigned int face = 0; face < 2 * dim; ++face)
      if (face / 2 != k && ids[pair.cell][face] != ids[pair.neighbor][face])
        return false;
    return pair.neighbor_face == (pair.face ^ 1U) && pair.orientation == 0 &&
           (axis(pair.cell, k) - axis(pair.neighbor, k)).norm() < 1e-12;
  };
  const bool is_one =
      connectivity.coarse_fine.empty() &&
      std::all_of(geometry.shapes.begin(), geometry.shapes.end(),
                  [](CellShape shape) { return shape == CellShape::affine; }) &&
      std::all_of(connectivity.conforming.begin(), connectivity.conforming.end(), runs_straight_on);
  return !dealii::Utilities::MPI::logical_or(!is_one, geometry.communicator);
}

template bool is_grid(const Geometry<1> &, const Connectivity &);
template bool is_grid(const Geometry<2> &, const Connectivity &);
template bool is_grid(const Geometry<3> &, const Connectivity &);
} // namespace dealfuse::internal
