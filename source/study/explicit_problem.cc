#include <dealfuse/base/text.h>
#include <dealfuse/operators/conservation_law.h>
#include <dealfuse/study/explicit_problem.h>

namespace dealfuse::internal
{
void declare_boundary_conditions(Parameters &parameters, const BoundaryTypeNames &types,
                                 const std::string &type_help, const std::string &value_help)
{
  std::vector<std::string> names;
  for (const auto &type : types)
    names.push_back(type.first);
  declare_boundary_conditions(parameters, names, type_help, value_help);
}

void declare_mode_damping(Parameters &parameters)
{
  parameters.declare_real("Discretization/Mode damping", "auto",
                          "auto damps each cell's high Legendre modes as far as the wave speed "
                          "varies in it, which keeps "
                          "stagnating flows bounded. A number damps the highest ones at that "
                          "multiple of (wave speed) / h, "
                          "and may cost one order. 0 is the paper's scheme.",
                          Bounds::at_least(0));
}

template <int dim>
BoundaryConditions<dim>
read_boundary_conditions(const Parameters &parameters, const Mesh<dim> &mesh,
                         const BoundaryTypeNames &types, const Physics<dim> *physics)
{
  const unsigned int n_fields = physics ? physics->n_components : 1;
  const auto read = [&](const std::string &section) -> BoundaryCondition<dim>
  {
    const std::string name = parameters.text(section + "/Type");
    const BoundaryType type =
        std::find_if(types.begin(), types.end(), [&](const auto &t) { return t.first == name; })
            ->second;
    if (physics && !objection(*physics, type).empty())
      parameters.reject(section + "/Type", objection(*physics, type));

    const Expression<dim> values(parameters, section + "/Value",
                                 type == BoundaryType::pressure ? 1 : n_fields);
    if ((type == BoundaryType::wall || type == BoundaryType::outflow) && !values.is_zero())
      parameters.reject(section + "/Value", "the type " + in_quotes(name) + " takes no value.");
    if (type == BoundaryType::pressure)
      return {type, values, Expression<dim>(parameters, "Problem/Initial condition", n_fields)};
    return {type, values};
  };

  // A `default` that no face needs is checked too.
  for (const std::string &name : parameters.subsections("Boundary conditions"))
    read("Boundary conditions/" + name);
  BoundaryConditions<dim> conditions;
  for (const auto &[id, section] : mesh.boundary_sections(parameters))
    conditions[id] = read(section);
  return conditions;
}

template <int dim>
void ExplicitProblem<dim>::declare_parameters(Parameters &parameters)
{
  parameters.declare_choice(
      "Time/Scheme", runge_kutta_names(),
      "The Runge-Kutta scheme: the classical one, a strong-stability-preserving "
      "one of order 3, or a low-storage one of order 4.");
  declare_mode_damping(parameters);
}

template <int dim>
ExplicitProblem<dim>::ExplicitProblem(const Parameters &parameters, unsigned int n_fields,
                                      bool keeps_last_state)
    : initial_condition(parameters, "Problem/Initial condition", n_fields),
      keeps_last_state(keeps_last_state),

      end_time(parameters.real("Time/End time")),
      runge_kutta(runge_kutta_scheme(parameters.text("Time/Scheme"))),
      limits(stability_limits(runge_kutta, parameters.integer("Discretization/Degree")))
{
}

template <int dim>
void ExplicitProblem<dim>::reinit(const Geometry<dim> &geometry)
{

  scheme.reset();
  scheme = make_scheme(geometry);
}

template <int dim>
std::vector<std::pair<std::string, double>> ExplicitProblem<dim>::statistics() const
{
  const auto [neighbors, ghosts] = scheme->layout.exchange.size();
  const auto largest = [&](double value)
  { return dealii::Utilities::MPI::max(value, scheme->geometry.communicator); };
  return {{"neighbor_ranks", largest(neighbors)},
          {"ghost_bytes", largest(8. * ghosts * solution.n_components)}};
}

template <int dim>
void ExplicitProblem<dim>::set_initial_condition()
{
  scheme->interpolate(initial_condition, solution);
  scheme->start(0, solution);
}

template <int dim>
void ExplicitProblem<dim>::set_state(const CellField &state, const std::vector<double> &scalars)
{
  scheme->layout.from_cells(state, solution);
  scheme->start(scalars.at(0), solution, scalars);
}

template <int dim>
double ExplicitProblem<dim>::stable_time_step(double time)
{
  return scheme->stable_step(time, limits, end_time);
}

template <int dim>
void ExplicitProblem<dim>::advance(double time, double time_step)
{
  NativeVector &result = keeps_last_state ? next : solution;
  runge_kutta.step(*scheme, time, time_step, solution, result);
  scheme->finish_step(time + time_step, time_step, result, time + 1.5 * time_step > end_time);
  if (keeps_last_state)
    solution.swap(next);
}

template class ExplicitProblem<1>;
template class ExplicitProblem<2>;
template class ExplicitProblem<3>;
template BoundaryConditions<1> read_boundary_conditions(const Parameters &, const Mesh<1> &,
                                                        const BoundaryTypeNames &,
                                                        const Physics<1> *);
template BoundaryConditions<2> read_boundary_conditions(const Parameters &, const Mesh<2> &,
                                                        const BoundaryTypeNames &,
                                                        const Physics<2> *);
template BoundaryConditions<3> read_boundary_conditions(const Parameters &, const Mesh<3> &,
                                                        const BoundaryTypeNames &,
                                                        const Physics<3> *);
} // namespace dealfuse::internal
