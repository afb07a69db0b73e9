#pragma once

#include <dealfuse/operators/physics/equation_physics.h>
#include <dealfuse/operators/physics/registry.h>

/**
 * Makes the class template `Equation<int dim>` known as `name`. Write it once, at file scope, in a
 * program or in a shared library that `Problem/Plugins` names.
 */
#define DEALFUSE_REGISTER_EQUATION(name, Equation)                                                 \
  [[maybe_unused]] static const bool DEALFUSE_JOIN(dealfuse_registered_, __LINE__) =               \
      dealfuse::internal::register_equation(name, dealfuse::internal::family_of<Equation>(),       \
                                            "dealfuse plugin for " DEALFUSE_BUILD_STAMP)

/// @cond
#define DEALFUSE_JOIN_NOW(a, b) a##b
#define DEALFUSE_JOIN(a, b) DEALFUSE_JOIN_NOW(a, b)
/// @endcond

namespace dealfuse::internal
{
template <typename Equation>
using MaxDimension = std::integral_constant<int, Equation::max_dimension>;

template <typename Equation>
using NamesMaxDimension = decltype(&Equation::max_dimension);

template <template <int> class Equation, int dim>
PhysicsFactory<dim> factory_of()
{
  static_assert(std::experimental::is_detected_v<MaxDimension, Equation<1>> ||
                    !std::experimental::is_detected_v<NamesMaxDimension, Equation<1>>,
                "An equation's max_dimension must be a static constexpr int.");
  using Highest =
      std::experimental::detected_or_t<std::integral_constant<int, 3>, MaxDimension, Equation<1>>;
  if constexpr (dim <= Highest::value)
    return [](EquationConstants &constants) -> std::unique_ptr<Physics<dim>>
    { return std::make_unique<EquationPhysics<Equation<dim>, dim>>(constants); };
  return nullptr;
}

template <template <int> class Equation>
EquationFamily family_of()
{
  return {factory_of<Equation, 1>(), factory_of<Equation, 2>(), factory_of<Equation, 3>()};
}
} // namespace dealfuse::internal
