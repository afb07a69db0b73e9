#pragma once

#include <dealfuse/operators/schemes/first_order_scheme.h>
#include <dealfuse/solvers/linear/diffusion.h>

namespace dealfuse::internal
{
/**
 * The two terms of u_t = -div(a u) + (div(k grad u) + f), on the advection operator's vectors.
 *
 * Advection keeps both sides' nodes at coarse-fine faces, and diffusion acts on the continuous part
 * of u. So that the rest cannot linger, it decays at the diffusion's rate on the scale of a node.
 */
template <int dim>
class TransportTerms : public RightHandSide
{
public:
  /// Both arguments must outlive the object.
  TransportTerms(FirstOrderScheme<dim> &advection, DiffusionParts &parts);

  /// Solves shift (u - previous) = div(k grad u) + f, with the Dirichlet values.
  void solve_diffusion(double time, double shift, const NativeVector &previous, NativeVector &u);

  /// Prepares apply() for a step, and gives u the Dirichlet values at its start.
  void begin_explicit_step(double time, double time_step, NativeVector &u);

  /// Both terms. At Dirichlet nodes, the slope of a cubic through the step's boundary values.
  void apply(double time, const NativeVector &u, const Stage &stage) override;

  /// An estimate from above of the largest rate of decay.
  double diffusive_rate();

  Diffusion &diffusion() const { return parts.diffusion(); }

  FirstOrderScheme<dim> &advection;
  const std::shared_ptr<const ContinuousSpace> space;
  const DiffusionSettings &settings;

private:
  /// A cell's part in the mean at a node that has several slots.
  struct Share
  {
    std::uint32_t node, slot;
    double weight;
  };

  void match_nodes();

  /// Gives a complete vector. Where the sides of a coarse-fine face disagree, it takes their mean.
  void to_continuous(const NativeVector &src, NodalVector &dst) const;

  /// A function that gives the owned rows of a NativeVector from a complete vector.
  auto rows_of(const NodalVector &src) const
  {
    return [values = src.begin(), nodes = node_of_slot.data()](std::size_t row)
    { return Simd([=](auto l) { return values[nodes[row * n_lanes + l]]; }); };
  }

  /// Adds a multiple of a complete vector.
  void add(NativeVector &dst, double factor, const NodalVector &src) const;

  /// Adds a multiple of u less its continuous part.
  void add_jumps(NativeVector &dst, double factor, const NativeVector &u,
                 const NodalVector &part) const;

  /// Sets the Dirichlet entries of `result` to what makes the sum of both terms follow the data.
  void follow_boundary_values(double time);

  DiffusionParts &parts;
  /// Between the two numberings, for the owned entries of each.
  std::vector<std::uint32_t> slot_of_node, node_of_slot;
  std::vector<Share> shares;
  double jump_decay = 0, step_start = 0, step_length = 0;
  std::optional<double> largest_rate;
  NodalVector continuous, result;
  /// At four equidistant times of the step.
  NodalField boundary_values;
  NativeVector rate;
};
} // namespace dealfuse::internal
