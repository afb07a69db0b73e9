#include <dealfuse/operators/terms/source_term.h>

#include <deal.II/lac/vector.h>

namespace dealfuse::internal
{
template <int dim>
std::string interpolate(const PointFunction &function, double time, const NodeLayout &layout,
                        const std::vector<dealii::Point<dim>> &positions, NativeVector &vector)
{
  std::string first;
  std::vector<double> values(vector.n_components);
  for (unsigned int node = 0; node < positions.size(); ++node)
  {
    if (function)
      function.evaluate(positions[node], time, values.data());
    for (unsigned int c = 0; c < values.size(); ++c)
    {
      if (!std::isfinite(values[c]) && first.empty())
        first = function.complaint("the value is not finite", as_location(positions[node]), time);
      at_slot(vector.data(), layout.slots[node], values.size(), c) = values[c];
    }
  }
  return first;
}

template <int dim>
SourceTerm<dim>::SourceTerm(const Geometry<dim> &geometry, const NodeLayout &layout,
                            PointFunction source, unsigned int n_components)
    : largest(n_components), layout(layout), function(std::move(source))
{
  if (!function)
    return;
  layout.initialize(values, n_components);
  positions = layout.numbering.positions(geometry);
  if (function.depends_on_time)
    return;
  evaluate(0);
  positions = std::vector<dealii::Point<dim>>();
}

template <int dim>
void SourceTerm<dim>::evaluate(double time)
{
  const std::string found = interpolate(function, time, layout, positions, values);
  complaint = complaint.empty() ? found : complaint;
  values_time = time;
  for (std::size_t i = 0; i < values.owned_size(); i += largest.size())
    for (std::size_t c = 0; c < largest.size(); ++c)
      if (const Simd magnitude = abs(values.values[i + c]); any_of(magnitude > largest[c]))
        largest[c] = hmax(magnitude);
}

template <int dim>
void SourceTerm<dim>::add(double time, double factor, NativeVector &result)
{
  if (!function)
    return;
  if (function.depends_on_time && time != values_time)
    evaluate(time);
  result.add(factor, values);
}

#define DEALFUSE_INSTANTIATE(dim)                                                                  \
  template class SourceTerm<dim>;                                                                  \
  template std::string interpolate(const PointFunction &, double, const NodeLayout &,              \
                                   const std::vector<dealii::Point<(dim)>> &, NativeVector &);
DEALFUSE_INSTANTIATE(1)
DEALFUSE_INSTANTIATE(2)
DEALFUSE_INSTANTIATE(3)
#undef DEALFUSE_INSTANTIATE
} // namespace dealfuse::internal
