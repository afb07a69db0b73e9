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
  const std::vector<Simd> &rates() const override { return batch_rates; }
  std::size_t bytes_per_stage() const override;

  CellField fields(NativeVector u) const;

  /// The artificial viscosity, if shocks are captured.
  CellField viscosity() const { return shock_capturing ? shock_capturing->values() : CellField(); }

private:
  void apply_flux(double time, const NativeVector &u, const Stage &stage) override;

  /// "density = 1, ..." at a node.
  std::string describe(const NativeVector &u, std::uint32_t slot) const;
  double boundary_speed() const;

  Physics<dim> &physics;
  const bool is_driven;
  GeneralLoop<dim> loop;
  std::vector<CellAxes<dim>> axes;
  std::optional<ArtificialViscosity<dim>> shock_capturing;
  std::vector<Waves> waves;
  std::vector<Simd> batch_rates;
  /// The largest rate, and what it would be if all waves had unit speed.
  double rate = 0, unit_rate = 0;
};
} // namespace dealfuse::internal
