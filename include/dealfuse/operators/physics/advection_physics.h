#pragma once

#include <dealfuse/operators/physics/physics.h>

namespace dealfuse::internal
{
/// The flux a u on open faces, whose coefficients are a . m.
template <int dim>
class AdvectionPhysics final : public FaceFlux
{
public:
  void subtract_flux(unsigned int count, const Simd *u, const Simd *coefficients,
                     Simd *flux) const override
  {
    for (unsigned int i = 0; i < count; ++i)
      flux[i] -= coefficients[i] * u[i];
  }

  void upwind_flux(unsigned int count, const Simd *inside, const Simd *outside,
                   const Simd *coefficients, Simd *flux, Simd *excess) const override
  {
    for (unsigned int i = 0; i < count; ++i)
    {
      const Simd velocity = coefficients[i], own = inside[i];
      const Simd difference = smaller(velocity, Simd(0.)) * (outside[i] - own);
      excess[i] = difference;
      flux[i] = velocity * own + difference;
    }
  }

  void outside_state(BoundaryType, unsigned int count, const Simd *inside, const Simd *,
                     const Simd *, const Simd *, Simd *outside) const override
  {
    std::copy_n(inside, count, outside);
  }
};
} // namespace dealfuse::internal
