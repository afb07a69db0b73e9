#include <dealfuse/solvers/linear/transport_terms.h>

namespace dealfuse::internal
{
template <int dim>
TransportTerms<dim>::TransportTerms(FirstOrderScheme<dim> &advection, const DiffusionParts &parts)
    : advection(advection), space(*parts.space), diffusion(*parts.diffusion),
      settings(parts.settings), continuous(space.fuse.vector()), result(continuous)
{
  const Geometry<dim> &geometry = advection.geometry;
  advection.layout.initialize(rate, 1);
  advection.layout.initialize(work, 1);
  for (const FacePair &pair : space.connectivity.coarse_fine)
  {
    const auto &cell = geometry.cells[pair.cell];
    const double spacing = cell->diameter() / geometry.degree;
    const double k =
        settings.diffusivity.unchecked(as_location(geometry.vertex(pair.cell, 0)), 0, 0);
    jump_decay = std::max(jump_decay, k / (spacing * spacing));
  }
  jump_decay = dealii::Utilities::MPI::max(jump_decay, space.communicator);

  // A flux through the boundary may all stay in the nodes next to it.
  double spacing = HUGE_VAL;
  for (const auto &[cell, face, id] : space.connectivity.boundary)
    spacing = std::min(spacing,
                       geometry.cells[cell]->minimum_vertex_distance() / power(geometry.degree, 2));
  advection.other_data = [&settings = settings, spacing](GrowthLimit::Data &data)
  {
    data.values[0] =
        std::max({data.values[0], settings.dirichlet.largest(), settings.weak_dirichlet.largest()});
    data.rates[0] += settings.source.largest + settings.neumann.largest() / spacing;
  };
}

template <int dim>
void TransportTerms<dim>::to_continuous(const NativeVector &src, NodalVector &dst) const
{
  space.read(advection.layout.to_cells(src), 0, space.fuse, dst);
}

template <int dim>
void TransportTerms<dim>::to_native(const NodalVector &src, NativeVector &dst) const
{
  CellField cells = space.cell_field(1);
  space.write(space.fuse, src, cells);
  advection.layout.from_cells(cells, dst);
}

template <int dim>
void TransportTerms<dim>::add_jumps(NativeVector &dst, double factor, const NativeVector &u,
                                    const NodalVector &part)
{
  if (jump_decay == 0)
    return;
  to_native(part, work);
  dst.add(factor, u);
  dst.add(-factor, work);
}

template <int dim>
void TransportTerms<dim>::solve_diffusion(double time, double shift, const NativeVector &previous,
                                          NativeVector &u)
{
  to_continuous(previous, continuous);
  result = continuous;
  diffusion.solve(result, time, shift, continuous);
  to_native(result, u);
  add_jumps(u, shift / (shift + jump_decay), previous, continuous);
}

template <int dim>
void TransportTerms<dim>::begin_explicit_step(double time, double time_step, NativeVector &u)
{
  step_start = time;
  step_length = time_step;
  if (settings.dirichlet.values.empty())
    return;
  boundary_values.resize(settings.dirichlet.depends_on_time() ? 4 : 1, result);
  for (unsigned int i = 0; i < boundary_values.size(); ++i)
    diffusion.dirichlet.impose(time + i / 3. * time_step, &boundary_values[i]);

  to_continuous(u, continuous);
  result = continuous;
  diffusion.dirichlet.copy(boundary_values[0], result);
  result -= continuous;
  to_native(result, work);
  u.add(1, work);
}

template <int dim>
void TransportTerms<dim>::apply(double time, const NativeVector &u, const Stage &stage)
{
  advection.apply(time, u, Stage(rate, 1));

  // At Dirichlet nodes the diffusive term is whatever makes the sum follow the data.
  result = 0;
  if (!boundary_values.empty())
  {
    to_continuous(rate, continuous);
    continuous *= -1;
    if (boundary_values.size() == 4)
    {
      const std::vector<double> times = {0, 1. / 3, 2. / 3, 1};
      const auto slopes = differentiation_matrix(times);
      const auto shapes = interpolation_matrix(times, {(time - step_start) / step_length});
      for (unsigned int j = 0; j < 4; ++j)
      {
        double weight = 0;
        for (unsigned int i = 0; i < 4; ++i)
          weight += shapes[i] * slopes[4 * i + j] / step_length;
        continuous.add(weight, boundary_values[j]);
      }
    }
    diffusion.dirichlet.copy(continuous, result);
  }
  to_continuous(u, continuous);
  diffusion.evaluate(result, continuous, time);
  to_native(result, work);
  rate.add(1, work);
  add_jumps(rate, -jump_decay, u, continuous);
  stage.write(0, rate.owned_size(), [&](std::size_t i) { return stage.factor * rate.values[i]; });
}

template <int dim>
double TransportTerms<dim>::diffusive_rate()
{
  if (!largest_rate)
    largest_rate = std::max(diffusion.spectral_radius(), jump_decay);
  return *largest_rate;
}

template class TransportTerms<1>;
template class TransportTerms<2>;
template class TransportTerms<3>;
} // namespace dealfuse::internal
