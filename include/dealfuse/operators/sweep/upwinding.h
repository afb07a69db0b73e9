#pragma once

#include <dealfuse/mesh/metric_evaluator.h>
#include <dealfuse/operators/layout/batch_table.h>
#include <dealfuse/operators/layout/node_layout.h>

namespace dealfuse::internal
{
/// A velocity at the local nodes.
template <int dim>
struct NodalVelocity
{
  Direction<dim, double> operator()(std::uint32_t slot) const
  {
    Direction<dim, double> velocity = uniform;
    for (unsigned int i = 0; i < dim && values.n_components > 0; ++i)
      velocity[i] = at_slot(values.data(), slot, dim, i);
    return velocity;
  }

  /// For OpenFaces::set_velocity().
  auto reader() const
  {
    return [this](const LaneSlots &slots, Simd *velocity)
    {
      if (values.n_components > 0)
        slots.read(values.data(), dim, velocity);
      else
        std::copy(uniform.begin(), uniform.end(), velocity);
    };
  }

  /// The velocity if `values` has no components.
  Direction<dim, double> uniform{};
  NativeVector values = {};
  /// The largest magnitude of a component, on all ranks.
  double largest = 0;
};

/// N_c: the sum of a cell's unit outward normals over those of a node's faces that are not open.
template <int dim>
Direction<dim, double> summed_normal(const Connectivity &connectivity, unsigned int cell,
                                     const SurfaceNode &entry, const Metric<dim, double> &metric)
{
  Direction<dim, double> sum{};
  for (unsigned int f = 0; f < entry.n_faces; ++f)
    if (const unsigned int face = entry.faces[f]; !connectivity.is_open(cell, face))
      for (unsigned int i = 0; i < dim; ++i)
        sum[i] += outward_sign(face) * unit(metric.m[face / 2])[i];
  return sum;
}

/**
 * The weight of each owned cell at each of its surface nodes, with the nodes running fastest.
 *
 * A node takes the volume-weighted mean over the cells that the velocity leaves through all of the
 * node's faces, or over all cells if there is none. That rule lets modes grow on coarse-fine faces,
 * where the weights are max(a . N_c, 0) instead.
 */
template <int dim>
std::vector<double> upwind_weights(const Geometry<dim> &geometry, const NodeLayout &layout,
                                   const NodalVelocity<dim> &velocity);

/**
 * For each batch of a layout without flips, the cells' weights at their nodes. After them
 * comes each face's outward_sign(), or 0 where it is open.
 */
BatchTable make_shares(const NodeLayout &layout, const std::vector<double> &weights);
} // namespace dealfuse::internal
