#pragma once

#include <deal.II/distributed/tria.h>

namespace dealfuse
{
/**
 * Tells p4est how the coarse cells are turned against each other. Call it for a triangulation of
 * your own, after `add_periodicity()` and before refining. A Mesh needs no such call.
 *
 * deal.II's account holds only if all cells at an edge agree on its direction. Elsewhere p4est
 * would take ghost cells from the wrong part of a face or an edge, so the operators refuse such a
 * triangulation. Here the vertices decide, which serves for periodic neighbours too, as long as
 * they are translations of each other.
 */
void correct_orientations(dealii::parallel::distributed::Triangulation<3> &forest);

namespace internal
{
/// Whether correct_orientations() would change nothing that matters.
bool has_correct_orientations(const dealii::parallel::distributed::Triangulation<3> &forest);
} // namespace internal
} // namespace dealfuse
