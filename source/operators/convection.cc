#include <dealfuse/operators/convection.h>

namespace dealfuse::internal
{
Convection::Convection(const ContinuousSpace &space)
    : space(space), average(space),
      to_nodes(interpolation_matrix(space.lobatto.points, space.fuse.points)),
      totals(space.fuse.vector())
{
}

void Convection::apply(NodalField &dst, const NodalField &velocity) const
{
  const TensorKernel &kernel = average.kernel();
  const CellQuadrature &nodes = space.quadrature(PointSet::fuse);
  const unsigned int dim = space.dim, pitch = kernel.pitch;
  SimdArray u(dim * pitch), speeds(u), weights(pitch), slope(pitch), residual(pitch);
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

    for (unsigned int c = 0; c < dim; ++c)
    {
      std::fill(residual.begin(), residual.end(), 0.);
      for (unsigned int k = 0; k < dim; ++k)
      {
        kernel.sweep(kernel.derivative, k, &u[c * pitch], slope.data());
        for (unsigned int q = 0; q < kernel.n_points; ++q)
          residual[q] += speeds[k * pitch + q] * slope[q];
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
