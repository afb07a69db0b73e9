#pragma once

#include <deal.II/distributed/tria.h>

namespace dealfuse::internal
{
/**
 * Tells p4est how the coarse cells are turned against each other. Call it before refining.
 *
 * deal.II's account holds only if all cells at an edge agree on its direction. Elsewhere p4est
 * would take ghost cells from the wrong part of a face or an edge. Here the vertices decide, which
 * serves for periodic neighbours too, as long as they are translations of each other.
 */
void correct_orientations(dealii::parallel::distributed::Triangulation<3> &forest);
} // namespace dealfuse::internal
