#pragma once

#include <dealfuse/base/simd.h>

namespace dealfuse
{
/// How the state outside a boundary follows from the given values and the state inside.
enum class BoundaryType
{
  /// The given fields. They act on the incoming waves only, so this is a far field too.
  prescribed,
  /// The state inside, with the given value in place of the field named "pressure".
  pressure,
  /// The mirror image of the state inside.
  wall,
  /// The state inside, which is right where every wave leaves.
  outflow
};

namespace internal
{
/**
 * The physics of open faces, for `count` points at once. States have their components running
 * fastest. A point's coefficients are its outward metric normal m, or for advection a . m.
 */
class FaceFlux
{
public:
  virtual ~FaceFlux() = default;

  /// Subtracts F(u) . m from `flux`.
  virtual void subtract_flux(unsigned int count, const Simd *u, const Simd *coefficients,
                             Simd *flux) const = 0;

  /// Gives the upwind flux F* . m, and its excess over F(inside) . m.
  virtual void upwind_flux(unsigned int count, const Simd *inside, const Simd *outside,
                           const Simd *coefficients, Simd *flux, Simd *excess) const = 0;

  /// The state outside, for the types that depend on the state inside.
  virtual void outside_state(BoundaryType type, unsigned int count, const Simd *inside,
                             const Simd *coefficients, const Simd *given, const Simd *ambient,
                             Simd *outside) const = 0;
};
} // namespace internal
} // namespace dealfuse
