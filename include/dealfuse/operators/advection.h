#pragma once

#include <dealfuse/operators/advection_physics.h>
#include <dealfuse/operators/first_order_scheme.h>
#include <dealfuse/operators/upwinding.h>

namespace dealfuse::internal
{
/// The data of u_t + div(a u) = source.
template <int dim>
struct AdvectionData
{
  PointFunction<dim> velocity;
  BoundaryConditions<dim> inflow = {};
  PointFunction<dim> source = {};
};

/// FUSE for scalar advection.
template <int dim>
class Advection : public FirstOrderScheme<dim>
{
public:
  void inspect(double time, const NativeVector &u) override;
  double stable_step(double time, const StabilityLimits &limits, double duration) override;
  const std::vector<Simd> &rates() const override { return batch_rates; }

  /**
   * Calls `entry(row, column, value)` for the owned cells' parts of the matrix of div(a u) with
   * zero inflow. Rows and columns are slots, and entries may repeat.
   */
  void for_each_entry(double time,
                      const std::function<void(std::uint32_t, std::uint32_t, double)> &entry);

protected:
  Advection(const Geometry<dim> &geometry, const AdvectionData<dim> &data,
            std::vector<unsigned char> flips);

  /// Evaluates the velocity, and hands it to the open faces.
  void evaluate_velocity(double time, NodalVelocity<dim> &values);

  /// Brings the rates up to date, and `rate` with them.
  virtual void set_time(double /*time*/) {}

  /// False if it is known that the last stage wrote finite values only.
  virtual bool may_have_overflowed() const { return true; }

  const PointFunction<dim> velocity;
  AdvectionPhysics<dim> physics;
  std::vector<Simd> batch_rates;
  double rate = 0;

private:
  const bool source_depends_on_time;
  /// Kept only for a velocity that depends on time.
  std::vector<dealii::Point<dim>> positions;
  std::string complaint;
};

/// The fast path if the velocity is steady, and else the general kernel. Throws InputError.
template <int dim>
std::unique_ptr<Advection<dim>> make_advection(const Geometry<dim> &geometry,
                                               const AdvectionData<dim> &data);
} // namespace dealfuse::internal
