#include <dealfuse/operators/terms/boundary_values.h>

namespace dealfuse::internal
{
template <int dim>
BoundaryValues<dim>::BoundaryValues(OpenFaces &faces, FaceConditions given,
                                    const Physics<dim> *physics)
    : largest(faces.n_components), faces(faces), conditions(std::move(given)), physics(physics)
{
  for (OpenFaces::BoundaryPart &part : faces.parts)
    part.type = conditions[part.id].type;
}

template <int dim>
bool BoundaryValues<dim>::depends_on_time() const
{
  return std::any_of(conditions.begin(), conditions.end(),
                     [](const auto &entry) { return entry.second.values.depends_on_time; });
}

template <int dim>
void BoundaryValues<dim>::set_time(double time)
{
  for (OpenFaces::BoundaryPart &part : faces.parts)
    if (const PointFunction &function = conditions[part.id].values;
        (part.type == BoundaryType::prescribed || part.type == BoundaryType::pressure) &&
        (std::isnan(current_time) || (function.depends_on_time && time != current_time)))
      evaluate(part, function, time, part.type == BoundaryType::prescribed, part.given);
  current_time = time;
}

template <int dim>
void BoundaryValues<dim>::set_ambient(const NativeVector &u)
{
  for (OpenFaces::BoundaryPart &part : faces.parts)
    if (part.type == BoundaryType::pressure && part.ambient.empty())
    {
      part.ambient = faces.inside_states(part, u.data());
      if (const PointFunction &function = conditions[part.id].ambient)
        evaluate(part, function, 0, true, part.ambient);
    }
}

template <int dim>
void BoundaryValues<dim>::evaluate(const OpenFaces::BoundaryPart &part,
                                   const PointFunction &function, double time, bool is_state,
                                   SimdVector &target)
{
  const unsigned int nc = faces.n_components;
  const bool inflow_only = function.depends_on_time && !faces.normal_velocities.empty();
  std::vector<double> values(nc);
  for (std::size_t point = part.first_point; point < part.last_point; ++point)
  {
    if (inflow_only && all_of(faces.normal_velocities[point] >= 0))
      continue;
    const auto position = [&](unsigned int l)
    {
      Location x;
      for (unsigned int i = 0; i < dim; ++i)
        x[i] = lane(faces.positions[point * dim + i], l);
      return x;
    };
    Simd *state = &target[(point - part.first_point) * nc];
    for (unsigned int l = 0; l < n_lanes; ++l)
      if (!inflow_only || lane(faces.normal_velocities[point], l) < 0)
      {
        if (function)
          function.evaluate(position(l), time, values.data());
        for (unsigned int c = 0; c < nc; ++c)
          lane(state[c], l) = values[c];
      }

    SimdMask good = isfinite(state[0]);
    if (physics && is_state)
    {
      physics->from_fields(1, state);
      good = physics->is_admissible(state);
    }
    else if (physics)
    {
      // A pressure is judged in a state whose other fields are 1.
      std::vector<Simd> sample(nc, Simd(1.));
      sample[physics->pressure_field()] = state[0];
      physics->from_fields(1, sample.data());
      good = physics->is_admissible(sample.data());
    }
    for (unsigned int c = 0; c < (is_state ? nc : 1); ++c)
    {
      double &bound = largest[is_state ? c : physics->pressure_field()];
      bound = std::max(bound, hmax(abs(state[c])));
    }
    if (!all_of(good) && complaint.empty())
      complaint =
          function.complaint(physics ? "the state is not physical" : "the value is not finite",
                             position(find_first_set(!good)), time);
  }
}

template class BoundaryValues<1>;
template class BoundaryValues<2>;
template class BoundaryValues<3>;
} // namespace dealfuse::internal
