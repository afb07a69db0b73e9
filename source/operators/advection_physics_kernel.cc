#include <dealfuse/operators/advection_physics.h>
#include <dealfuse/operators/line_divergence.h>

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
void AdvectionPhysics<dim>::differentiate(const BatchWork<dim> &work) const
{
  gathered.resize(work.indexing.n_nodes);
  links->gather(work.batch, velocity, dim, gathered[0].data());
  // Evaluating the velocity costs far more than this, so the lines are not unrolled.
  divergence_by_lines<0, 1>(
      work, [a = gathered.data(), u = work.u](std::size_t node, const Direction<dim> &m)
      { return std::array<Simd, 1>{dot(a[node], m) * u[node]}; });
}

template <int dim>
void AdvectionPhysics<dim>::upwind(const BatchWork<dim> &work, const Simd *shares,
                                   double factor) const
{
  for (unsigned int node = 0; node < work.indexing.n_nodes; ++node)
    work.residual[node] *= factor * work.metric[node].inverse_jacobian;
  for (const SurfaceNode &entry : work.indexing.surface)
    work.residual[entry.node] *= *shares++;
}

template class AdvectionPhysics<1>;
template class AdvectionPhysics<2>;
template class AdvectionPhysics<3>;
} // namespace dealfuse::internal
