#pragma once

#include <dealfuse/operators/batch_links.h>
#include <dealfuse/operators/physics.h>

namespace dealfuse::internal
{
/// The flux a u, for a velocity that is given at the nodes.
template <int dim>
class AdvectionPhysics final : public CellPhysics<dim>
{
public:
  void subtract_flux(unsigned int count, const Simd *u, const Simd *coefficients,
                     Simd *flux) const override;
  void upwind_flux(unsigned int count, const Simd *inside, const Simd *outside,
                   const Simd *coefficients, Simd *flux, Simd *excess) const override;
  void outside_state(BoundaryType type, unsigned int count, const Simd *inside,
                     const Simd *coefficients, const Simd *given, Simd *outside) const override;

  void compute_fluxes(const BatchWork<dim> &work) const override;

  /// Where compute_fluxes() finds the velocity. The faces need neither.
  const BatchLinks *links = nullptr;
  const Simd *velocity = nullptr;

private:
  mutable std::vector<Direction<dim>> gathered;
};
} // namespace dealfuse::internal
