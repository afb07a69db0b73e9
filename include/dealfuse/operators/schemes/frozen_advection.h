#pragma once

#include <dealfuse/operators/schemes/advection.h>
#include <dealfuse/operators/schemes/frozen_blocks.h>
#include <dealfuse/operators/schemes/sparse_rows.h>

namespace dealfuse::internal
{
template <int dim>
class AdvectionRows;

/**
 * The fast path, for a steady velocity.
 *
 * Each cell is flipped so that the flow leaves through its upper faces. It is then the upwind cell
 * of the nodes in its block, computes those rows alone, and writes to no other block. Where that is
 * not so, as where the flow turns inside a face, a sparse matrix holds the difference.
 */
template <int dim>
class FrozenAdvection final : public Advection<dim>
{
public:
  FrozenAdvection(const Geometry<dim> &geometry, const PointFunction &velocity,
                  const SchemeData &data);

  std::size_t bytes_per_stage() const override;

private:
  /// The corrections of some rows: those with their columns in u, and in the open faces' excess.
  using Corrections = std::array<SparseRows, 2>;
  using Progress = std::array<SparseRows::Progress, 2>;

  void apply_flux(double time, const NativeVector &u, const Stage &stage) override;

  void store_coefficients(unsigned int batch, AdvectionRows<dim> &rows, std::vector<Simd> &terms);
  void find_corrections(const std::vector<double> &weights, AdvectionRows<dim> &rows);
  /// Applies the corrections from `done` on whose rows are below `end`, and moves `done` past them.
  void correct(const Corrections &corrections, Progress &done, std::size_t end,
               const NativeVector &u, const Stage &stage);

  FrozenBlocks blocks;
  /// The batches of the last two phases, in order.
  std::vector<unsigned int> later_batches;
  Corrections owned, ghost;
  bool any_rank_corrects_ghosts = false;
};
} // namespace dealfuse::internal
