#include <dealfuse/operators/physics/registry.h>
#include <dealfuse/solvers/registered_equation.h>

namespace dealfuse
{
template <int dim>
void RegisteredEquation<dim>::declare_parameters(Parameters &parameters)
{
  parameters.declare_text("Problem/Equation", "",
                          "acoustics, burgers, euler, or one from a plugin.");
  parameters.declare_text("Problem/Constants", "",
                          "The equation's constants, such as c = 340, rho = 1.2.");
}

template <int dim>
RegisteredEquation<dim>::RegisteredEquation(const Parameters &parameters)
    : equation(parameters.text("Problem/Equation"))
{
  for (const auto &constant : parameters.constants("Problem/Constants"))
    numbers.insert(constant);
  parameters.blame("Problem/Equation", [&] { internal::find_equation<dim>(equation); });
  parameters.blame("Problem/Constants",
                   [&] { names = RegisteredEquation(equation, numbers).names; });
}

template <int dim>
RegisteredEquation<dim>::RegisteredEquation(std::string name,
                                            std::map<std::string, double> constants)
    : equation(std::move(name)), numbers(std::move(constants)),
      names(
          internal::make_physics(internal::find_equation<dim>(equation), EquationConstants(numbers))
              ->fields)
{
}

template class RegisteredEquation<1>;
template class RegisteredEquation<2>;
template class RegisteredEquation<3>;
} // namespace dealfuse
