#pragma once

#include <dealfuse/base/errors.h>
#include <dealfuse/equations/constants.h>
#include <dealfuse/operators/physics/physics.h>

#include <memory>
#include <tuple>

/// @cond
#define DEALFUSE_QUOTE_NOW(text) #text
#define DEALFUSE_QUOTE(text) DEALFUSE_QUOTE_NOW(text)
/// What a plugin and the library must agree on.
#define DEALFUSE_BUILD_STAMP                                                                       \
  "version " DEALFUSE_VERSION ", " DEALFUSE_QUOTE(DEALFUSE_LANES) " lanes, " DEALFUSE_BUILD
/// @endcond

namespace dealfuse::internal
{
template <int dim>
using PhysicsFactory = std::unique_ptr<Physics<dim>> (*)(EquationConstants &);

/// An equation in each dimension. A factory is null where the equation has no such version.
using EquationFamily = std::tuple<PhysicsFactory<1>, PhysicsFactory<2>, PhysicsFactory<3>>;

/// Never throws, since it runs while a library is loaded: find_equation() reports a name used
/// twice.
bool register_equation(const char *name, const EquationFamily &family, const char *stamp) noexcept;

/// These two throw InputError, with the cause but no place, for a bad name or a bad constant.
template <int dim>
PhysicsFactory<dim> find_equation(const std::string &name);

template <int dim>
std::unique_ptr<Physics<dim>> make_physics(PhysicsFactory<dim> factory,
                                           EquationConstants constants = {})
{
  auto physics = factory(constants);
  constants.refuse_unused();
  if (physics->fields.size() != physics->n_components ||
      physics->conserved.size() != physics->n_components)
    throw InputError("the equation does not have one name for each of its components.");
  return physics;
}

/// Loads a shared library of equations or indicators. Throws InputError, naming it, if it does not
/// suit this build.
void load_plugin(const std::string &file);

/// The equations that come with the library.
EquationFamily euler_family();
EquationFamily burgers_family();
EquationFamily acoustics_family();
} // namespace dealfuse::internal
