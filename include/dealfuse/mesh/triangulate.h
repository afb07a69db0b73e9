#pragma once

#include <dealfuse/mesh/coarse/coarse_boundary.h>

#include <deal.II/grid/tria.h>

namespace dealfuse::internal
{
/**
 * Fills an empty triangulation with the cells, boundary ids and periodic faces of a checked mesh.
 * Its vertices are the images under `map`. Turns the mesh's cells as deal.II turns them.
 */
template <int dim>
void triangulate(CoarseMesh &mesh, const std::vector<OuterFace> &faces, const NodeMap &map,
                 dealii::Triangulation<dim> &triangulation);
} // namespace dealfuse::internal
