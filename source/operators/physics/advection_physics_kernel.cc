#include <dealfuse/operators/physics/advection_physics.h>

namespace dealfuse::internal
{
template <int dim>
void AdvectionPhysics<dim>::compute_fluxes(BatchWork<dim> &work, unsigned int first,
                                           unsigned int count,
                                           const std::array<Simd *, 3> &fluxes) const
{
  if (first == 0)
  {
    gathered.resize(work.indexing.n_nodes);
    links->gather(work.batch, velocity, dim, gathered[0].data());
  }
  for (unsigned int i = 0, node = first; i < count; ++i, ++node)
    for (unsigned int k = 0; k < dim; ++k)
      fluxes[k][i] = dot(gathered[node], work.metric[node].m[k]) * *work.nodes[node].u;
}

template class AdvectionPhysics<1>;
template class AdvectionPhysics<2>;
template class AdvectionPhysics<3>;
} // namespace dealfuse::internal
