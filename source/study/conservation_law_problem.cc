#include <dealfuse/study/conservation_law_problem.h>

namespace dealfuse::internal
{
namespace
{
BoundaryTypeNames system_boundary_types()
{
  return {{"dirichlet", BoundaryType::prescribed},
          {"far field", BoundaryType::prescribed},
          {"pressure outflow", BoundaryType::pressure},
          {"slip wall", BoundaryType::wall},
          {"outflow", BoundaryType::outflow}};
}
} // namespace

template <int dim>
void ConservationLawProblem<dim>::declare_parameters(Parameters &parameters,
                                                     const std::string &fields)
{
  ExplicitProblem<dim>::declare_parameters(parameters);
  parameters.declare_bool(
      "Discretization/Shock capturing", false,
      "Adds artificial viscosity in the cells where the solution is not resolved.");
  parameters.declare_expression("Problem/Initial condition", "0", "At t = 0: " + fields + ".");
  parameters.declare_expression("Problem/Source term", "0",
                                "The source of each conserved quantity.");
  declare_boundary_conditions(
      parameters, system_boundary_types(),
      "dirichlet and far field both impose a state on the incoming waves. pressure outflow imposes "
      "the "
      "pressure alone, and outflow nothing, which is right where every wave leaves.",
      "For dirichlet and far field: " + fields + ". For pressure outflow: the pressure.");
}

template <int dim>
ConservationLawProblem<dim>::ConservationLawProblem(const Parameters &parameters,
                                                    const Mesh<dim> &mesh,
                                                    std::unique_ptr<Physics<dim>> equation)
    : ExplicitProblem<dim>(parameters, equation->n_components, true), physics(std::move(equation)),
      data{read_boundary_conditions(parameters, mesh, system_boundary_types(), physics.get()),
           Expression<dim>(parameters, "Problem/Source term", physics->n_components),
           parameters.boolean("Discretization/Shock capturing"),
           parameters.optional_real("Discretization/Mode damping")}
{
}

template <int dim>
FieldDescription ConservationLawProblem<dim>::describe() const
{
  FieldDescription description{physics->fields, physics->conserved};
  if (data.shock_capturing)
    description.derived = {"artificial_viscosity"};
  return description;
}

template <int dim>
std::unique_ptr<FirstOrderScheme<dim>>
ConservationLawProblem<dim>::make_scheme(const Geometry<dim> &geometry)
{
  return std::make_unique<ConservationLaw<dim>>(geometry, *physics, data);
}

template class ConservationLawProblem<1>;
template class ConservationLawProblem<2>;
template class ConservationLawProblem<3>;
} // namespace dealfuse::internal
