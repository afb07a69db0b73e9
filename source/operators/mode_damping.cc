#include <dealfuse/element/line_kernel.h>
#include <dealfuse/element/modes.h>
#include <dealfuse/mesh/metric_evaluator.h>
#include <dealfuse/operators/mode_damping.h>

namespace dealfuse::internal
{
template <int dim>
ModeDamping<dim>::ModeDamping(const FirstOrderScheme<dim> &scheme, double strength)
    : scheme(scheme), strength(strength)
{
  if (strength == 0)
    return;
  const Geometry<dim> &geometry = scheme.geometry;
  const NodeLayout &layout = scheme.layout;
  const unsigned int p = geometry.degree;
  const std::vector<double> to_modes = modal_matrix(p);
  for (unsigned int i = 0; i <= p; ++i)
    for (unsigned int j = 0; j <= p; ++j)
      filter.push_back((i == j) - legendre_mode(p, geometry.nodes[i]) * to_modes[p * (p + 1) + j]);

  masses.resize(std::size_t(layout.links.n_batches) * geometry.n_nodes);
  shares.resize(masses.size());
  MetricEvaluator<dim> metric(geometry, MetricForm::cofactor);
  for (unsigned int place = 0; place < layout.links.n_batches * n_lanes; ++place)
  {
    const unsigned int batch = place / n_lanes, l = place % n_lanes, cell = layout.cell(batch, l);
    metric.reinit(cell);
    const double volume = metric.volume();
    for (unsigned int node = 0; node < geometry.n_nodes; ++node)
    {
      const std::size_t row = std::size_t(batch) * geometry.n_nodes + layout.in_frame(cell, node);
      lane(masses[row], l) = geometry.weights[node] / (metric[node].inverse_jacobian * volume);
      lane(shares[row], l) = 1. / layout.valences[layout.numbering[cell][node]];
    }
  }
}

template <int dim>
void ModeDamping<dim>::apply(double time_step, NativeVector &u)
{
  if (strength == 0)
    return;
  const NodeLayout &layout = scheme.layout;
  const unsigned int nc = u.n_components, n = layout.indexing.n, n_nodes = layout.indexing.n_nodes;
  layout.exchange(GhostExchange::Operation::update, u);
  layout.initialize(change, nc);
  std::vector<Simd> values(n_nodes * nc), smooth;
  for (unsigned int batch = 0; batch < layout.links.n_batches; ++batch)
  {
    layout.links.gather(batch, u.data(), nc, values.data());
    smooth = values;
    for (unsigned int k = 0; k < dim; ++k)
      apply_to_lines(filter.data(), n, nc * power(n, k), power(n, dim - 1 - k), smooth.data(),
                     smooth.data());

    // An implicit Euler step, which is stable for any strength.
    const Simd decay = strength * time_step / dim * scheme.rates()[batch],
               removed = decay / (1 + decay);
    const std::size_t first = std::size_t(batch) * n_nodes;
    for (unsigned int c = 0; c < nc; ++c)
    {
      Simd mean = 0.;
      for (unsigned int node = 0; node < n_nodes; ++node)
        mean += masses[first + node] * (values[node * nc + c] -= smooth[node * nc + c]);
      for (unsigned int node = 0; node < n_nodes; ++node)
        values[node * nc + c] = removed * shares[first + node] * (mean - values[node * nc + c]);
    }
    layout.links.scatter_add(batch, values.data(), nc, change.data());
  }
  layout.exchange(GhostExchange::Operation::add, change);
  u.add(1, change);
}

template class ModeDamping<1>;
template class ModeDamping<2>;
template class ModeDamping<3>;
} // namespace dealfuse::internal
