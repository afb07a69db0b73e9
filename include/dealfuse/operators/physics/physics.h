#pragma once

#include <dealfuse/base/simd_vector.h>
#include <dealfuse/element/cell_indexing.h>
#include <dealfuse/mesh/metric.h>
#include <dealfuse/operators/face_flux.h>
#include <dealfuse/operators/layout/batch_links.h>

#include <algorithm>
#include <string>

namespace dealfuse::internal
{
/// The metric at the nodes of a batch of cells. Affine cells have one for all nodes.
template <int dim>
struct MetricView
{
  const Metric<dim> &operator[](std::size_t node) const { return values[node * stride]; }

  const Metric<dim> *values;
  std::size_t stride;
};

/// A batch of cells in the general kernel. Nodal arrays have their components running fastest.
template <int dim>
struct BatchWork
{
  unsigned int batch;
  const CellIndexing &indexing;
  MetricView<dim> metric;
  const NodeAccess *nodes;
  /// J div F.
  Simd *residual;
  /// At each node, what turns the residual into the cell's part of the result.
  const Simd *weights;
  /// To be called once in each round of a loop over nodes.
  Prefetcher prefetcher;
};

/// What the general kernel asks of an equation.
template <int dim>
class CellPhysics : public FaceFlux
{
public:
  /// For each direction k, writes m_k . F at `count` nodes from `first` on.
  virtual void compute_fluxes(BatchWork<dim> &work, unsigned int first, unsigned int count,
                              const std::array<Simd *, 3> &fluxes) const = 0;

  /// On affine cells: writes m_k . F at the first `count` nodes to `work.residual`.
  virtual void compute_flux(BatchWork<dim> &work, unsigned int k, unsigned int count) const = 0;

  /**
   * At the nodes of a face, result += side * sign(A) (weight * residual - other), with A the flux
   * Jacobian along m_k.
   */
  virtual void upwind(BatchWork<dim> &work, unsigned int k, const std::vector<unsigned int> &face,
                      const Simd &side, const Simd *other) const = 0;

  /**
   * The rule at a junction of `count` cells: result = (sum K_c)^-1 sum K_c r_c, with K_c the
   * positive part of the flux Jacobian along the normal N_c.
   */
  virtual void combine(unsigned int count, const Simd *u, const Direction<dim> *normals,
                       const Simd *residuals, Simd *result) const = 0;
};

/// For each reference direction of a batch of cells: its mean normal, and the largest and the least
/// |grad xi|.
template <int dim>
struct CellAxes
{
  std::array<Direction<dim>, dim> normals;
  Direction<dim> inverse_widths, least_inverse_widths;
};

/// The waves in a batch of cells.
struct Waves
{
  /// The largest speed, and the rate and the variation of CellSpeeds.
  Simd speed = 0., rate = 0., variation = 0.;
  SimdMask admissible{true};
};

/// A conservation law, with its number of components and its names known at run time.
template <int dim>
class Physics : public CellPhysics<dim>
{
public:
  virtual Waves survey(unsigned int count, const Simd *u, const CellAxes<dim> &axes) const = 0;

  /// Between `count` states and their fields, in place.
  virtual void to_fields(std::size_t count, Simd *values) const = 0;
  virtual void from_fields(std::size_t count, Simd *values) const = 0;

  /// Whether a state is finite and physical.
  virtual SimdMask is_admissible(const Simd *u) const = 0;

  /// Writes the `n_watched` quantities of each node, and returns where all nodes are admissible.
  virtual SimdMask watch(unsigned int count, const NodeAccess *nodes, Simd *values) const = 0;

  /// A Riemann flux along each normal m. `caution` is the share of Rusanov's in it.
  virtual void riemann_flux(unsigned int count, const Simd *left, const Simd *right, const Simd *m,
                            const Simd &caution, Simd *flux) const = 0;

  /// The place of the field named "pressure", or n_components if there is none.
  unsigned int pressure_field() const
  {
    return std::find(fields.begin(), fields.end(), "pressure") - fields.begin();
  }

  unsigned int n_components = 0;
  std::vector<std::string> fields, conserved;
  bool has_mirror = false;
  /// What the shock detector looks at: some positive quantities, or else all fields.
  unsigned int n_watched = 0;
  bool watches_positives = false;
  /// Whether some finite states are not admissible.
  bool has_bounds = false;
  /// The largest wave speed anywhere, against which an eigenvalue counts as zero.
  double speed_scale = 0;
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
} // namespace dealfuse::internal
