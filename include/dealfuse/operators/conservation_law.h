#pragma once

#include <dealfuse/operators/artificial_viscosity.h>
#include <dealfuse/operators/first_order_scheme.h>
#include <dealfuse/operators/general_loop.h>

#include <optional>

namespace dealfuse::internal
{
/// The data of u_t + div F(u) = source.
template <int dim>
struct ConservationLawData
{
  BoundaryConditions<dim> boundaries = {};
  /// For the conserved quantities.
  PointFunction<dim> source = {};
  bool shock_capturing = false;
  /// See ModeDamping.
  std::optional<double> mode_damping = 0;
};

/// Why an equation cannot have a type of boundary, or nothing.
template <int dim>
std::string objection(const Physics<dim> &physics, BoundaryType type)
{
  if (type == BoundaryType::wall && !physics.has_mirror)
    return "this equation has no walls: it lacks a mirror().";
  if (type == BoundaryType::pressure && physics.pressure_field() == physics.n_components)
    return "this equation has no field named \"pressure\".";
  return {};
}

/// FUSE for any equation, in the general kernel. The physics must outlive it.
template <int dim>
class ConservationLaw final : public FirstOrderScheme<dim>
{
public:
  ConservationLaw(const Geometry<dim> &geometry, Physics<dim> &physics,
                  const ConservationLawData<dim> &data);

  /// The function gives the fields.
  void interpolate(const PointFunction<dim> &function, NativeVector &u) const override;

  void inspect(double time, const NativeVector &u) override;
  double stable_step(double time, const StabilityLimits &limits, double duration) override;
  double step_limit(const StabilityLimits &limits) const override;
  std::size_t bytes_per_stage() const override;

  CellField fields(NativeVector u) const;

  /// The artificial viscosity, if shocks are captured.
  CellField viscosity() const { return shock_capturing ? shock_capturing->values() : CellField(); }

private:
  void apply_flux(double time, const NativeVector &u, const Stage &stage) override;

  /// One component drives another, as velocity does pressure, by the flux Jacobian over the speed.
  void widen(GrowthLimit &limit, double start, const NativeVector &u) override;

  /// Waves focus and resonate. An equation with bounds fails by them, and may compress far more.
  double growth_margin() const override { return physics.has_bounds ? 1e8 : 1e3; }

  /// "density = 1, ..." at a node.
  std::string describe(const NativeVector &u, std::uint32_t slot) const;
  double boundary_speed() const;

  Physics<dim> &physics;
  const bool is_driven;
  GeneralLoop<dim> loop;
  std::vector<CellAxes<dim>> axes;
  std::optional<ArtificialViscosity<dim>> shock_capturing;
  std::vector<Waves> waves;
  /// The largest rate with the boundary's waves, and what it would be if all had unit speed.
  double rate = 0, unit_rate = 0;
};
} // namespace dealfuse::internal
