#include <dealfuse/base/collective.h>
#include <dealfuse/base/errors.h>
#include <dealfuse/base/text.h>
#include <dealfuse/operators/point_function.h>

#include <deal.II/lac/vector.h>

namespace dealfuse::internal
{
template <int dim>
PointFunction<dim>::PointFunction(const Expression<dim> &expression)
    : depends_on_time(expression.depends_on_time()), depends_on_position(!expression.is_constant()),
      origin(expression.where())
{
  if (!expression.is_zero())
    evaluate = [expression](const dealii::Point<dim> &point, double time, double *values)
    {
      for (unsigned int c = 0; c < expression.n_components; ++c)
        values[c] = expression(point, time, c);
    };
}

template <int dim>
PointFunction<dim>::PointFunction(dealii::Function<dim> *function, bool varies_in_time,
                                  const std::string &name)
    : depends_on_time(function && varies_in_time), depends_on_position(function), origin(name)
{
  if (function)
    evaluate = [=, vector = dealii::Vector<double>(function->n_components)](
                   const dealii::Point<dim> &point, double time, double *values) mutable
    {
      if (varies_in_time && function->get_time() != time)
        function->set_time(time);
      function->vector_value(point, vector);
      std::copy(vector.begin(), vector.end(), values);
    };
}

template <int dim>
std::string complaint(const std::string &origin, const std::string &what,
                      const dealii::Point<dim> &point, double time)
{
  return origin + ": " + what + " at " + to_text(point) + ", t = " + to_text(time) + ".";
}

void refuse_if_any(MPI_Comm communicator, const std::string &complaint)
{
  collectively(communicator,
               [&]
               {
                 if (!complaint.empty())
                   throw InputError(complaint);
               });
}

template <int dim>
std::string interpolate(const PointFunction<dim> &function, double time, const NodeLayout &layout,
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
        first = complaint(function.origin, "the value is not finite", positions[node], time);
      at_slot(vector.data(), layout.slots[node], values.size(), c) = values[c];
    }
  }
  return first;
}

template <int dim>
SourceTerm<dim>::SourceTerm(const Geometry<dim> &geometry, const NodeLayout &layout,
                            PointFunction<dim> source, unsigned int n_components)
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
  template struct PointFunction<dim>;                                                              \
  template class SourceTerm<dim>;                                                                  \
  template std::string interpolate(const PointFunction<dim> &, double, const NodeLayout &,         \
                                   const std::vector<dealii::Point<(dim)>> &, NativeVector &);     \
  template std::string complaint(const std::string &, const std::string &,                         \
                                 const dealii::Point<dim> &, double);
DEALFUSE_INSTANTIATE(1)
DEALFUSE_INSTANTIATE(2)
DEALFUSE_INSTANTIATE(3)
#undef DEALFUSE_INSTANTIATE
} // namespace dealfuse::internal
