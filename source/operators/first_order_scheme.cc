#include <dealfuse/base/collective.h>
#include <dealfuse/operators/first_order_scheme.h>

namespace dealfuse::internal
{
template <int dim>
FirstOrderScheme<dim>::FirstOrderScheme(const Geometry<dim> &geometry,
                                        std::vector<unsigned char> flips,
                                        const BoundaryConditions<dim> &conditions,
                                        const PointFunction<dim> &source,
                                        const Physics<dim> *physics)
    : geometry(geometry), layout(geometry, std::move(flips)),
      faces(geometry, layout, physics ? physics->n_components : 1),
      boundary(faces, conditions, physics), source(geometry, layout, source, faces.n_components)
{
}

template <int dim>
void FirstOrderScheme<dim>::apply(double time, const NativeVector &u, const Stage &stage)
{
  apply_flux(time, u, stage);
  source.add(time, stage.factor, stage.result);
}

template <int dim>
void FirstOrderScheme<dim>::interpolate(const PointFunction<dim> &function, NativeVector &u) const
{
  layout.initialize(u, faces.n_components);
  refuse_if_any(
      geometry.communicator,
      internal::interpolate(function, 0, layout, layout.numbering.positions(geometry), u));
}

template <int dim>
std::size_t FirstOrderScheme<dim>::bytes_per_stage() const
{
  return layout.links.links.size() * sizeof(std::uint32_t) +
         layout.links.lists.size() * sizeof(LaneSlots) + faces.bytes_per_stage();
}

template <int dim>
double FirstOrderScheme<dim>::largest_rate() const
{
  Simd largest = 0.;
  for (const Simd &rate : rates())
    largest = larger(largest, rate);
  return dealii::Utilities::MPI::max(hmax(largest), geometry.communicator);
}

template <int dim>
void FirstOrderScheme<dim>::refuse_bad_data(const std::string &complaint) const
{
  refuse_if_any(geometry.communicator, !complaint.empty()            ? complaint
                                       : !boundary.complaint.empty() ? boundary.complaint
                                                                     : source.complaint);
}

template <int dim>
void FirstOrderScheme<dim>::find_bad_node(
    const NativeVector &u, const std::function<SimdMask(const Simd *)> &is_good,
    const std::function<void(const dealii::Point<dim> &, std::uint32_t)> &report) const
{
  layout.exchange(GhostExchange::Operation::update, u);
  const auto search = [&]
  {
    std::vector<Simd> values(geometry.n_nodes * u.n_components);
    for (unsigned int batch = 0; batch < layout.links.n_batches; ++batch)
    {
      layout.links.gather(batch, u.data(), u.n_components, values.data());
      for (unsigned int node = 0; node < geometry.n_nodes; ++node)
        if (const SimdMask good = is_good(&values[node * u.n_components]); !all_of(good))
        {
          const unsigned int cell = layout.cell(batch, find_first_set(!good));
          std::vector<dealii::Point<dim>> points;
          geometry.positions(cell, points);
          report(points[layout.in_frame(cell, node)],
                 layout.slot(cell, layout.in_frame(cell, node)));
        }
    }
  };
  collectively(geometry.communicator, search);
}

template class FirstOrderScheme<1>;
template class FirstOrderScheme<2>;
template class FirstOrderScheme<3>;
} // namespace dealfuse::internal
