#include <dealfuse/operators/advection_physics.h>

#include <algorithm>

namespace dealfuse::internal
{
template <int dim>
void AdvectionPhysics<dim>::subtract_flux(unsigned int count, const Simd *u,
                                          const Simd *coefficients, Simd *flux) const
{
  for (unsigned int i = 0; i < count; ++i)
    flux[i] -= coefficients[i] * u[i];
}

template <int dim>
void AdvectionPhysics<dim>::upwind_flux(unsigned int count, const Simd *inside, const Simd *outside,
                                        const Simd *coefficients, Simd *flux, Simd *excess) const
{
  for (unsigned int i = 0; i < count; ++i)
  {
    excess[i] = smaller(coefficients[i], Simd(0.)) * (outside[i] - inside[i]);
    flux[i] = coefficients[i] * inside[i] + excess[i];
  }
}

template <int dim>
void AdvectionPhysics<dim>::outside_state(BoundaryType, unsigned int count, const Simd *inside,
                                          const Simd *, const Simd *, Simd *outside) const
{
  std::copy_n(inside, count, outside);
}

template <int dim>
void AdvectionPhysics<dim>::compute_fluxes(const BatchWork<dim> &work) const
{
  gathered.resize(work.indexing.n_nodes);
  links->gather(work.batch, velocity, dim, gathered[0].data());
  for (unsigned int node = 0; node < gathered.size(); ++node)
    for (unsigned int k = 0; k < dim; ++k)
      work.buffers[k][node] = dot(gathered[node], work.metric[node].m[k]) * work.u[node];
}

template class AdvectionPhysics<1>;
template class AdvectionPhysics<2>;
template class AdvectionPhysics<3>;
} // namespace dealfuse::internal
