#include <dealfuse/element/modes.h>
#include <dealfuse/operators/convection.h>

namespace dealfuse::internal
{
Convection::Convection(const ContinuousSpace &space, double damping)
    : space(space), average(space), damping(damping),
      to_nodes(interpolation_matrix(space.lobatto.points, space.fuse.points)),
      totals(space.fuse.vector())
{
  const unsigned int p = space.degree;
  const std::vector<double> to_modes = modal_matrix(p);
  for (const double x : space.fuse.points)
    for (unsigned int j = 0; j <= p; ++j)
      top_mode.push_back(legendre_mode(p, x) * to_modes[p * (p + 1) + j]);
}

void Convection::apply(NodalField &dst, const NodalField &velocity, double time_step) const
{
  const TensorKernel &kernel = average.kernel();
  const CellQuadrature &nodes = space.quadrature(PointSet::fuse);
  const unsigned int dim = space.dim, pitch = kernel.pitch;
  SimdArray u(dim * pitch), speeds(u), weights(pitch), work(pitch), residual(pitch);
  totals = 0;
  for (NodalVector &component : dst)
    component = 0;

  for (unsigned int batch = 0; batch < space.fuse.n_batches; ++batch)
  {
    for (unsigned int c = 0; c < dim; ++c)
    {
      space.lobatto.gather(batch, velocity[c], &u[c * pitch]);
      kernel.transform(to_nodes, &u[c * pitch]);
    }
    kernel.contravariant(nodes.metric(batch), u.data(), speeds.data());
    average.extend(batch, speeds.data(), dim);
    average.weigh(batch, speeds.data(), weights.data());
    average.add(batch, weights.data(), totals);

    kernel.divergence(nodes.metric(batch), u.data(), work.data());
    Simd squares = 0.;
    for (unsigned int q = 0; q < kernel.n_points; ++q)
      squares += work[q] * work[q];
    const Simd rate =
        smaller<Simd>(damping * sqrt(squares / double(kernel.n_points)), 0.8 / (dim * time_step));

    for (unsigned int c = 0; c < dim; ++c)
    {
      std::fill(residual.begin(), residual.end(), 0.);
      for (unsigned int k = 0; k < dim; ++k)
      {
        kernel.sweep(kernel.derivative, k, &u[c * pitch], work.data());
        for (unsigned int q = 0; q < kernel.n_points; ++q)
          residual[q] += speeds[k * pitch + q] * work[q];
        kernel.sweep(top_mode, k, &u[c * pitch], work.data());
        for (unsigned int q = 0; q < kernel.n_points; ++q)
          residual[q] += rate * work[q];
      }
      average.extend(batch, residual.data());
      std::transform(residual.begin(), residual.end(), weights.begin(), residual.begin(),
                     std::multiplies<>());
      average.add(batch, residual.data(), dst[c]);
    }
  }

  space.fuse.sum(totals);
  for (NodalVector &component : dst)
  {
    space.fuse.sum(component);
    std::transform(component.begin(), component.end(), totals.begin(), component.begin(),
                   [](double sum, double total) { return total > 0 ? sum / total : 0; });
  }
}
} // namespace dealfuse::internal
