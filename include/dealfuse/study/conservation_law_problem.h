#pragma once

#include <dealfuse/operators/conservation_law.h>
#include <dealfuse/study/explicit_problem.h>

namespace dealfuse::internal
{
/// A system of conservation laws with its data from a parameter file. A derived class names the
/// equation.
template <int dim>
class ConservationLawProblem : public ExplicitProblem<dim>
{
public:
  /// Declares the initial and boundary values, the source and shock capturing. `fields` lists the
  /// fields, for help.
  static void declare_parameters(Parameters &parameters, const std::string &fields);

  FieldDescription describe() const override;
  CellField fields() const override { return law().fields(this->solution); }
  CellField derived_fields() const override { return law().viscosity(); }

protected:
  ConservationLawProblem(const Parameters &parameters, const Mesh<dim> &mesh,
                         std::unique_ptr<Physics<dim>> equation);

  const std::unique_ptr<Physics<dim>> physics;

private:
  std::unique_ptr<FirstOrderScheme<dim>> make_scheme(const Geometry<dim> &geometry) override;
  const ConservationLaw<dim> &law() const
  {
    return static_cast<const ConservationLaw<dim> &>(*this->scheme);
  }

  const ConservationLawData<dim> data;
};
} // namespace dealfuse::internal
