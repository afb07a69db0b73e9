#pragma once

#include <dealfuse/operators/sweep/open_faces.h>
#include <dealfuse/operators/sweep/upwinding.h>
#include <dealfuse/operators/terms/divergence.h>

namespace dealfuse::internal
{
/// The cell residual of div(a u), as sparse rows.
template <int dim>
class AdvectionRows
{
public:
  /// At each node of a cell, in its own frame.
  struct Coefficients
  {
    /// a . m_k.
    std::vector<Direction<dim, double>> contravariant;
    std::vector<double> inverse_jacobians;
    unsigned int cell = invalid_index;
  };

  AdvectionRows(const Geometry<dim> &geometry, const NodeLayout &layout, const OpenFaces &faces,
                const NodalVelocity<dim> &velocity)
      : geometry(geometry), layout(layout), faces(faces), velocity(velocity),
        metric(geometry, MetricForm::conservative)
  {
  }

  /// Valid until the next call. Cells that are near in the layout stay in a cache.
  const Coefficients &coefficients(unsigned int cell)
  {
    Coefficients &entry = cache[layout.places[cell] % cache.size()];
    if (std::exchange(entry.cell, cell) == cell)
      return entry;
    metric.reinit(cell);
    entry.contravariant.resize(geometry.n_nodes);
    entry.inverse_jacobians.resize(geometry.n_nodes);
    for (unsigned int node = 0; node < geometry.n_nodes; ++node)
    {
      const auto a = velocity(layout.slot(cell, node));
      for (unsigned int k = 0; k < dim; ++k)
        entry.contravariant[node][k] = dot(a, metric[node].m[k]);
      entry.inverse_jacobians[node] = metric[node].inverse_jacobian;
    }
    if (cleaning)
      cleaning->apply(cell, entry.contravariant);
    return entry;
  }

  /// If `function` has no divergence but its interpolant has, removes that from here on.
  /// Collective.
  void clean(const PointFunction &function)
  {
    bool has_divergence = false;
    for (unsigned int cell = 0; cell < geometry.n_owned_cells && !has_divergence; ++cell)
    {
      const auto &fluxes = coefficients(cell).contravariant;
      double scale = 0;
      for (const Direction<dim, double> &flux : fluxes)
        scale = std::max(scale, dot(flux, flux));
      for (const double value : DivergenceCleaning<dim>::divergence(geometry, fluxes))
        has_divergence |= value * value > 1e-20 * scale;
    }
    if (!dealii::Utilities::MPI::logical_or(has_divergence, geometry.communicator) ||
        !is_solenoidal(geometry, function))
      return;
    cleaning.emplace(geometry, layout, function);
    cache.assign(cache.size(), {});
  }

  /// Gives `weight` times a row, as `(slot, value)` of u and of the open faces' excess.
  template <typename OfSolution, typename OfExcess>
  void row(unsigned int cell, unsigned int node, double weight, const OfSolution &of_solution,
           const OfExcess &of_excess)
  {
    const Coefficients &terms = coefficients(cell);
    const unsigned int n = layout.indexing.n;
    weight *= terms.inverse_jacobians[node];
    for (unsigned int k = 0; k < dim; ++k)
    {
      const unsigned int i = layout.indexing.coordinate(node, k),
                         stride = layout.indexing.stride[k];
      for (unsigned int j = 0, other = node - i * stride; j < n; ++j, other += stride)
        of_solution(layout.slot(cell, other),
                    weight * geometry.derivative[i * n + j] * terms.contravariant[other][k]);
      for (const unsigned int face : {2 * k, 2 * k + 1})
        if (layout.connectivity.is_open(cell, face))
          of_excess(faces.excess_slot(layout.places[cell], layout.face_in_frame(cell, face),
                                      layout.in_frame(cell, node)),
                    weight * faces.lift_factor(face, i));
    }
  }

private:
  const Geometry<dim> &geometry;
  const NodeLayout &layout;
  const OpenFaces &faces;
  const NodalVelocity<dim> &velocity;
  MetricEvaluator<dim> metric;
  std::optional<DivergenceCleaning<dim>> cleaning;
  std::vector<Coefficients> cache{1024};
};
} // namespace dealfuse::internal
