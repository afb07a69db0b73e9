#include <dealfuse/base/text.h>
#include <dealfuse/mesh/coarse/boundaries.h>
#include <dealfuse/operators/physics/registry.h>
#include <dealfuse/solvers/boundary_conditions.h>

namespace dealfuse
{
using namespace internal;

namespace
{
BoundaryType flux_type(const std::string &name)
{
  if (name == "dirichlet" || name == "far field")
    return BoundaryType::prescribed;
  if (name == "pressure outflow")
    return BoundaryType::pressure;
  return name == "slip wall" ? BoundaryType::wall : BoundaryType::outflow;
}

template <int dim>
std::map<std::string, unsigned int> system_values(const Parameters &parameters,
                                                  const RegisteredEquation<dim> &equation)
{
  const auto physics =
      make_physics(find_equation<dim>(equation.name()), EquationConstants(equation.constants()));
  for (const std::string &name : parameters.subsections("Boundary conditions"))
    if (const std::string path = "Boundary conditions/" + name + "/Type",
        cause = objection(*physics, flux_type(parameters.text(path)));
        !cause.empty())
      parameters.reject(path, cause);
  const unsigned int n = physics->n_components;
  return {{"dirichlet", n},
          {"far field", n},
          {"pressure outflow", 1},
          {"slip wall", 0},
          {"outflow", 0}};
}
} // namespace

template <int dim>
void BoundaryConditions<dim>::declare_parameters(Parameters &parameters,
                                                 const std::vector<std::string> &types,
                                                 const std::string &type_help,
                                                 const std::string &value_help)
{
  parameters.declare_choice("Boundary conditions/*/Type", types, type_help);
  parameters.declare_expression("Boundary conditions/*/Value", "", value_help);
}

template <int dim>
void BoundaryConditions<dim>::declare_parameters(Parameters &parameters, const std::string &fields)
{
  declare_parameters(
      parameters, {"dirichlet", "far field", "pressure outflow", "slip wall", "outflow"},
      "dirichlet and far field both impose a state on the incoming waves. pressure outflow imposes "
      "the pressure alone, and outflow nothing, which is right where every wave leaves.",
      "For dirichlet and far field: " + fields + ". For pressure outflow: the pressure.");
}

template <int dim>
BoundaryConditions<dim>::BoundaryConditions(const Parameters &parameters, const Mesh<dim> &mesh,
                                            const std::map<std::string, unsigned int> &n_values)
{
  const auto read = [&](const std::string &section)
  {
    const std::string type = parameters.text(section + "/Type"), path = section + "/Value";
    AssertThrow(n_values.count(type) == 1,
                dealii::ExcMessage("n_values lacks the type " + type + "."));
    const unsigned int count = n_values.at(type);
    // Zeros, however many, are as good as no value.
    const auto values = std::make_shared<Expression<dim>>(
        parameters, path,
        count > 0 ? count : std::max<std::size_t>(split(parameters.text(path), ';').size(), 1));
    if (count == 0 && !values->is_zero())
      parameters.reject(path, "the type " + in_quotes(type) + " takes no value.");
    return std::make_pair(type, count > 0 ? values : nullptr);
  };
  for (const auto &[id, section] : mesh.boundaries().sections(parameters))
    conditions[id] = read(section);
  // A `default` that no face needs is checked too.
  for (const std::string &name : parameters.subsections("Boundary conditions"))
    read("Boundary conditions/" + name);
}

template <int dim>
BoundaryConditions<dim>::BoundaryConditions(const Parameters &parameters, const Mesh<dim> &mesh,
                                            const RegisteredEquation<dim> &equation)
    : BoundaryConditions(parameters, mesh, system_values(parameters, equation))
{
}

template <int dim>
std::map<dealii::types::boundary_id, dealii::Function<dim> *>
BoundaryConditions<dim>::of_type(const std::string &type) const
{
  std::map<dealii::types::boundary_id, dealii::Function<dim> *> functions;
  for (const auto &[id, condition] : conditions)
    if (condition.first == type)
      functions[id] = condition.second.get();
  return functions;
}

template <int dim>
std::map<dealii::types::boundary_id, typename FirstOrderOperator<dim>::Boundary>
BoundaryConditions<dim>::for_flux() const
{
  std::map<dealii::types::boundary_id, typename FirstOrderOperator<dim>::Boundary> boundaries;
  for (const auto &[id, condition] : conditions)
  {
    const BoundaryType type = flux_type(condition.first);
    boundaries[id] = {type, type == BoundaryType::outflow ? nullptr : condition.second.get()};
  }
  return boundaries;
}

template class BoundaryConditions<1>;
template class BoundaryConditions<2>;
template class BoundaryConditions<3>;
} // namespace dealfuse
