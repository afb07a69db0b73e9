#include <dealfuse/element/line_kernel.h>
#include <dealfuse/element/line_matrices.h>
#include <dealfuse/element/modes.h>
#include <dealfuse/operators/terms/artificial_viscosity.h>

namespace dealfuse::internal
{
template <int dim>
ArtificialViscosity<dim>::ArtificialViscosity(const Geometry<dim> &geometry,
                                              const NodeLayout &layout,
                                              const BatchMetrics<dim> &metrics,
                                              const std::vector<CellAxes<dim>> &axes,
                                              const Physics<dim> &physics)
    : geometry(geometry), layout(layout), metrics(metrics), axes(axes), physics(physics),
      derivative(geometry.degree), to_modes(modal_matrix(geometry.degree))
{
  NodalVelocity<dim> b;
  for (unsigned int i = 0; i < dim; ++i)
    b.uniform[i] = 1 / std::sqrt(i + 1.);
  forward = make_shares(layout, upwind_weights(geometry, layout, b));
  b.uniform = scaled(b.uniform, -1.);
  backward = make_shares(layout, upwind_weights(geometry, layout, b));

  layout.initialize(viscosity, 1);
  for (std::vector<Simd> &values : scratch)
    values.resize(geometry.n_nodes * dim * physics.n_components);
}

template <int dim>
Simd ArtificialViscosity<dim>::sense(std::vector<Simd> &indicator, const Simd &speed,
                                     double magnitude, unsigned int batch) const
{
  const CellIndexing &indexing = layout.indexing;
  const unsigned int p = geometry.degree, n = p + 1;
  for (unsigned int k = 0; k < dim; ++k)
    apply_to_lines(to_modes.data(), n, power(n, k), power(n, dim - 1 - k), indicator.data(),
                   indicator.data());

  // An indicator that passes through zero is measured against its size elsewhere.
  Simd energy = physics.has_shock_indicator ? 1e-300 : 1e-300 + 0.01 * magnitude * magnitude,
       top = 0.;
  for (unsigned int node = 0; node < indexing.n_nodes; ++node)
    energy += indicator[node] * indicator[node];
  for (unsigned int k = 0; k < dim; ++k)
  {
    Simd sum = 0.;
    for (const unsigned int node : indexing.face_nodes[2 * k + 1])
      sum += indicator[node] * indicator[node];
    top = larger(top, sum);
  }

  // The viscosity rises along a sine as log10(top / energy) goes from centre - width to centre +
  // width.
  const double width = dim == 1 ? 1.5 : 1, centre = (dim == 1 ? -3 : -2.25) - 4 * std::log10(p);
  const SimdMask fires = top > std::pow(10., centre - width) * energy;
  Simd ramp = 0.;
  for (unsigned int l = 0; l < n_lanes; ++l)
    if (fires[l])
    {
      const double s = std::log10(lane(top, l) / lane(energy, l));
      lane(ramp, l) = (1 + std::sin(M_PI_2 * std::min((s - centre) / width, 1.))) / 2;
    }
  Simd inverse_width = 0.;
  for (const Simd &candidate : axes[batch].inverse_widths)
    inverse_width = larger(inverse_width, candidate);
  return 0.5 / p * ramp * speed / inverse_width;
}

template <int dim>
void ArtificialViscosity<dim>::update(const NativeVector &u, const std::vector<Waves> &waves)
{
  using Operation = GhostExchange::Operation;
  const CellIndexing &indexing = layout.indexing;
  double magnitude = 0;
  for (const Waves &batch : waves)
    magnitude = std::max(magnitude, hmax(batch.magnitude));
  magnitude = dealii::Utilities::MPI::max(magnitude, geometry.communicator);

  layout.initialize(at_vertices, 1);
  auto &[values, nodal, corners] = scratch;
  for (unsigned int batch = 0; batch < waves.size(); ++batch)
  {
    layout.links.gather(batch, u.data(), u.n_components, values.data());
    physics.shock_indicator(indexing.n_nodes, values.data(), nodal.data());
    const Simd eps = sense(nodal, waves[batch].speed, magnitude, batch);
    for (unsigned int l = 0; l < n_lanes; ++l)
      for (unsigned int v = 0; lane(eps, l) > 0 && v < 1U << dim; ++v)
      {
        double &value =
            at_slot(at_vertices.data(), layout.slot(layout.cell(batch, l), indexing.vertex(v)));
        value = std::max(value, lane(eps, l));
      }
  }
  layout.exchange(Operation::max, at_vertices);
  layout.exchange(Operation::update, at_vertices);

  const std::vector<double> linear = interpolation_matrix({0., 1.}, geometry.nodes);
  std::vector<Simd> eps, spare;
  layout.initialize(viscosity, 1);
  active.clear();
  rate = 0;
  for (unsigned int batch = 0; batch < waves.size(); ++batch)
  {
    layout.links.gather(batch, at_vertices.data(), 1, corners.data());
    Simd largest = 0.;
    eps.clear();
    for (unsigned int v = 0; v < 1U << dim; ++v)
      largest = larger(largest, eps.emplace_back(corners[indexing.vertex(v)]));
    if (all_of(largest == 0))
      continue;
    active.push_back(batch);
    rate =
        std::max(rate, hmax(largest * dot(axes[batch].inverse_widths, axes[batch].inverse_widths)));
    apply_along_all(dim, linear, 2, eps, spare);
    for (unsigned int node = 0; node < indexing.n_nodes; ++node)
      eps[node] *= forward[batch][node];
    layout.links.scatter_add(batch, eps.data(), 1, viscosity.data());
  }
  layout.exchange(Operation::add, viscosity);
  layout.exchange(Operation::update, viscosity);
  rate = dealii::Utilities::MPI::max(rate, geometry.communicator);
}

template <int dim>
void ArtificialViscosity<dim>::add_viscous_flux(unsigned int batch, const NativeVector &u)
{
  const unsigned int nc = u.n_components, n_nodes = geometry.n_nodes;
  auto &[values, derivatives, flux] = scratch;
  layout.links.gather(batch, u.data(), nc, values.data());
  for (unsigned int k = 0; k < dim; ++k)
    derivative.apply(dim, k, nc, values.data(), &derivatives[k * n_nodes * nc]);

  std::vector<Simd> &eps = values;
  layout.links.gather(batch, viscosity.data(), 1, eps.data());

  const MetricView<dim> metric = metrics[batch];
  for (unsigned int node = 0; node < n_nodes; ++node)
  {
    const Simd weight = eps[node] * forward[batch][node] * metric[node].inverse_jacobian;
    for (unsigned int c = 0; c < nc; ++c)
      for (unsigned int i = 0; i < dim; ++i)
      {
        Simd sum = 0.;
        for (unsigned int k = 0; k < dim; ++k)
          sum += metric[node].m[k][i] * derivatives[(k * n_nodes + node) * nc + c];
        flux[(node * nc + c) * dim + i] = weight * sum;
      }
  }
  layout.links.scatter_add(batch, flux.data(), nc * dim, viscous_flux.data());
}

template <int dim>
void ArtificialViscosity<dim>::add_divergence(unsigned int batch, double factor,
                                              NativeVector &result)
{
  const CellIndexing &indexing = layout.indexing;
  const unsigned int nc = result.n_components;
  auto &[flux, contravariant, residual] = scratch;
  layout.links.gather(batch, viscous_flux.data(), nc * dim, flux.data());
  const auto *vectors = reinterpret_cast<const Direction<dim> *>(flux.data());
  const MetricView<dim> metric = metrics[batch];
  const Simd *share = backward[batch], *closed = share + indexing.n_nodes;
  for (unsigned int k = 0; k < dim; ++k)
  {
    for (unsigned int node = 0; node < indexing.n_nodes; ++node)
      for (unsigned int c = 0; c < nc; ++c)
        contravariant[node * nc + c] = dot(vectors[node * nc + c], metric[node].m[k]);
    for (const unsigned int face : {2 * k, 2 * k + 1})
      if (any_of(closed[face] == 0))
        for (const unsigned int node : indexing.face_nodes[face])
          for (unsigned int c = 0; c < nc; ++c)
            contravariant[node * nc + c] *= abs(closed[face]);
    derivative.apply(dim, k, nc, contravariant.data(), residual.data(), k > 0);
  }

  for (unsigned int node = 0; node < indexing.n_nodes; ++node)
    for (unsigned int c = 0; c < nc; ++c)
      residual[node * nc + c] *= factor * share[node] * metric[node].inverse_jacobian;
  layout.links.scatter_add(batch, residual.data(), nc, result.data());
}

template <int dim>
void ArtificialViscosity<dim>::add(const NativeVector &u, double factor, NativeVector &result)
{
  using Operation = GhostExchange::Operation;
  if (rate == 0)
    return;
  layout.initialize(viscous_flux, u.n_components * dim);
  for (const unsigned int batch : active)
    add_viscous_flux(batch, u);
  layout.exchange(Operation::add, viscous_flux);
  layout.exchange(Operation::update, viscous_flux);

  result.zero_ghosts();
  for (const unsigned int batch : active)
    add_divergence(batch, factor, result);
  layout.exchange(Operation::add, result);
}

template class ArtificialViscosity<1>;
template class ArtificialViscosity<2>;
template class ArtificialViscosity<3>;
} // namespace dealfuse::internal
