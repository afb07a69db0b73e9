#pragma once

// Every difference between deal.II 9.4 and 9.8 that the project meets. It meets few, because it
// finds the orientation of faces from their vertices and writes its output itself.

#include <deal.II/base/config.h>
#include <deal.II/base/mpi.h>

#if DEAL_II_VERSION_GTE(9, 7, 0)
#include <deal.II/base/enable_observer_pointer.h>
#else
#include <deal.II/base/subscriptor.h>
#endif

namespace dealfuse::internal
{
/// The base of whatever deal.II's solvers and multigrid classes keep a pointer to.
#if DEAL_II_VERSION_GTE(9, 7, 0)
using Observable = dealii::EnableObserverPointer;
#else
using Observable = dealii::Subscriptor;
#endif

template <typename Triangulation>
MPI_Comm communicator_of(const Triangulation &triangulation)
{
#if DEAL_II_VERSION_GTE(9, 7, 0)
  return triangulation.get_mpi_communicator();
#else
  return triangulation.get_communicator();
#endif
}

/// Whether GridTools::orthogonal_equality() returns the orientation, or sets its first argument.
constexpr bool face_orientation_is_returned = DEAL_II_VERSION_GTE(9, 6, 0);

/// Whether GridGenerator::cylinder_shell() ends with the argument `colorize`.
constexpr bool cylinder_shell_has_colorize = DEAL_II_VERSION_GTE(9, 6, 0);

/**
 * Whether isotropic refinement in 3D may reuse a deleted face without resetting the directions of
 * its edges. That swaps vertices on an unstructured mesh that has been coarsened or repartitioned.
 * It is seen in 9.6.2, and assumed for the versions round it.
 */
constexpr bool refinement_keeps_stale_edges = DEAL_II_VERSION_GTE(9, 5, 0);

/// Where FEEvaluation::begin_gradients() has a component's derivative along k at the point q.
constexpr unsigned int gradient_index(unsigned int dim, unsigned int n_points, unsigned int k,
                                      unsigned int q)
{
  return DEAL_II_VERSION_GTE(9, 6, 0) ? q * dim + k : k * n_points + q;
}
} // namespace dealfuse::internal
