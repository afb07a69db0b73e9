#pragma once

#include <dealfuse/operators/physics/advection_physics.h>
#include <dealfuse/operators/schemes/first_order_scheme.h>
#include <dealfuse/operators/sweep/upwinding.h>

namespace dealfuse::internal
{

/// Finds the entries of CellSpeeds for a cell, or for a batch of them, node by node.
template <int dim, typename Number>
struct SpeedRange
{
  SpeedRange()
  {
    least.fill(HUGE_VAL);
    largest.fill(-HUGE_VAL);
  }

  /// Takes a . m_k, and 1 / J.
  void add(const Direction<dim, Number> &contravariant, const Number &inverse_jacobian)
  {
    using std::abs;
    Number sum = 0.;
    for (unsigned int k = 0; k < dim; ++k)
    {
      sum += abs(contravariant[k]);
      least[k] = smaller<Number>(least[k], contravariant[k] * inverse_jacobian);
      largest[k] = larger<Number>(largest[k], contravariant[k] * inverse_jacobian);
    }
    rate = larger<Number>(rate, sum * inverse_jacobian);
  }

  Number variation() const
  {
    Number sum = 0.;
    for (unsigned int k = 0; k < dim; ++k)
      sum += largest[k] - least[k];
    return sum;
  }

  Number rate = 0.;
  Direction<dim, Number> least, largest;
};

/// FUSE for scalar advection.
template <int dim>
class Advection : public FirstOrderScheme<dim>
{
public:
  double stable_step(double time, double line_limit, double end_time) override;

  bool is_linear() const override { return true; }

  /**
   * Calls `entry(row, column, value)` for the owned cells' parts of the matrix of div(a u) with
   * zero inflow. Rows and columns are slots, and entries may repeat.
   */
  void for_each_entry(double time,
                      const std::function<void(std::uint32_t, std::uint32_t, double)> &entry);

protected:
  Advection(const Geometry<dim> &geometry, const PointFunction &velocity, const SchemeData &data,
            std::vector<unsigned char> flips);

  /// Evaluates the velocity, and hands it to the open faces.
  void evaluate_velocity(double time, NodalVelocity<dim> &values);

  /// Brings the speeds up to date.
  virtual void set_time(double /*time*/) {}

  /// False if it is known that the last stage wrote finite values only.
  virtual bool may_have_overflowed() const { return true; }

  const PointFunction velocity;
  AdvectionPhysics<dim> physics;

private:
  void survey(double time, const NativeVector &u) override;

  /// Along a path, u grows at the rate -div a.
  void widen(GrowthLimit &limit, double start, const NativeVector &u) override;

  /// Well above the overshoots at a jump.
  double growth_margin() const override { return 20; }

  const bool source_depends_on_time;
  /// Kept only for a velocity that depends on time.
  std::vector<dealii::Point<dim>> positions;
  std::string complaint;
};

/// The fast path if the velocity is steady, and else the general kernel. Throws InputError.
template <int dim>
std::unique_ptr<Advection<dim>> make_advection(const Geometry<dim> &geometry,
                                               const PointFunction &velocity,
                                               const SchemeData &data = {});
} // namespace dealfuse::internal
