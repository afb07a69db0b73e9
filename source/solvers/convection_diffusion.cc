#include <dealfuse/solvers/convection_diffusion.h>
#include <dealfuse/solvers/linear/transport_terms.h>

namespace dealfuse
{
template <int dim>
void ConvectionDiffusion<dim>::reinit(const AdvectionOperator<dim> &new_advection,
                                      const DiffusionSolver<dim> &new_diffusion)
{
  advection = &new_advection;
  diffusion = &new_diffusion;
  internal::FirstOrderScheme<dim> &scheme = advection->scheme();
  internal::require_fit(diffusion->get().space->cell_field(1), scheme.geometry, 1);
  terms = std::make_shared<internal::TransportTerms<dim>>(scheme, diffusion->get());
}

template <int dim>
internal::TransportTerms<dim> &ConvectionDiffusion<dim>::get() const
{
  AssertThrow(terms && &terms->advection == &advection->scheme() &&
                  terms->space == diffusion->get().space,
              dealii::ExcMessage("Call reinit() after that of the advection and the diffusion."));
  return *terms;
}

template <int dim>
void ConvectionDiffusion<dim>::solve_diffusion(NativeVector &u, const NativeVector &previous,
                                               double time, double shift)
{
  AssertThrow(shift > 0 && &u != &previous,
              dealii::ExcMessage("The shift must be positive, and the vectors two."));
  internal::TransportTerms<dim> &both = get();
  advection->scheme_for(previous);
  both.solve_diffusion(time, shift, previous, u);
}

template <int dim>
void ConvectionDiffusion<dim>::step(RungeKutta &runge_kutta, double time, double time_step,
                                    NativeVector &u)
{
  internal::TransportTerms<dim> &both = get();
  advection->scheme_for(u);
  both.begin_explicit_step(time, time_step, u);
  runge_kutta.step(both, time, time_step, u);
  advection->finish_step(u, time + time_step, time_step);
}

template <int dim>
double ConvectionDiffusion<dim>::fastest_decay()
{
  return get().diffusive_rate();
}

template <int dim>
double ConvectionDiffusion<dim>::slowest_decay() const
{
  return get().diffusion().lowest_mode;
}

template <int dim>
bool ConvectionDiffusion<dim>::depends_on_time() const
{
  return get().settings.depends_on_time();
}

template class ConvectionDiffusion<1>;
template class ConvectionDiffusion<2>;
template class ConvectionDiffusion<3>;
} // namespace dealfuse
