#pragma once

#include <dealfuse/operators/boundary_values.h>
#include <dealfuse/operators/stage.h>

namespace dealfuse::internal
{
/// The largest stable steps of a Runge-Kutta scheme for FUSE of one degree, on a line of unit
/// cells.
struct StabilityLimits
{
  /// At unit speed, and at unit diffusivity.
  double advection, diffusion;
};

/// FUSE for u_t + div F(u) = source on one mesh, which must outlive it. Every call is collective.
template <int dim>
class FirstOrderScheme : public RightHandSide
{
public:
  void apply(double time, const NativeVector &u, const Stage &stage) final;

  /// Sizes `u`, and sets it to a function's values at t = 0. Throws InputError if one is bad.
  virtual void interpolate(const PointFunction<dim> &function, NativeVector &u) const;

  /**
   * Must see the solution before each step. Throws RunFailure, saying where, if it is not
   * admissible, and InputError if given data were not.
   */
  virtual void inspect(double time, const NativeVector &u) = 0;

  /// A stable step from the last inspected solution. `duration` bounds it if data vary in time.
  virtual double stable_step(double time, const StabilityLimits &limits, double duration) = 0;

  /// For each batch, the largest sum over k of the wave speed along xi_k, in cells a unit time.
  virtual const std::vector<Simd> &rates() const = 0;

  /// What a stage reads beside the solution.
  virtual std::size_t bytes_per_stage() const;

  std::uint64_t n_unknowns() const { return layout.n_global_nodes() * faces.n_components; }

  const Geometry<dim> &geometry;
  const NodeLayout layout;

protected:
  FirstOrderScheme(const Geometry<dim> &geometry, std::vector<unsigned char> flips,
                   const BoundaryConditions<dim> &conditions, const PointFunction<dim> &source,
                   const Physics<dim> *physics);

  /// The stage for f = -div F.
  virtual void apply_flux(double time, const NativeVector &u, const Stage &stage) = 0;

  /// The largest of rates(), on all ranks.
  double largest_rate() const;

  /// Throws InputError if `complaint`, or that of the boundary or the source, is set on some rank.
  void refuse_bad_data(const std::string &complaint = {}) const;

  /// Calls `report` at the first node that fails `is_good`. It must throw, and all ranks then do.
  void find_bad_node(
      const NativeVector &u, const std::function<SimdMask(const Simd *)> &is_good,
      const std::function<void(const dealii::Point<dim> &, std::uint32_t slot)> &report) const;

  OpenFaces faces;
  BoundaryValues<dim> boundary;
  SourceTerm<dim> source;
};

/// With data that vary in time, the automatic step is at most this share of the run.
constexpr double largest_share_of_run = 0.01;
} // namespace dealfuse::internal
