#pragma once

#include <dealfuse/mesh/mesh.h>
#include <dealfuse/operators/first_order_scheme.h>
#include <dealfuse/solvers/runge_kutta.h>
#include <dealfuse/study/problem.h>

#include <optional>

namespace dealfuse::internal
{
/// The names of boundary types in a parameter file. The first is the default.
using BoundaryTypeNames = std::vector<std::pair<std::string, BoundaryType>>;

/// Declares Type and Value for each subsection of `Boundary conditions`.
void declare_boundary_conditions(Parameters &parameters, const BoundaryTypeNames &types,
                                 const std::string &type_help, const std::string &value_help);

/// Declares `Discretization/Mode damping`.
void declare_mode_damping(Parameters &parameters);

/// Reads them for an equation with these fields. A type that it cannot have is bad input.
template <int dim>
BoundaryConditions<dim>
read_boundary_conditions(const Parameters &parameters, const Mesh<dim> &mesh,
                         const BoundaryTypeNames &types, const Physics<dim> *physics = nullptr);

/// The time stepping of a first-order problem. A derived class supplies the scheme in space.
template <int dim>
class ExplicitProblem : public TransientProblem<dim>
{
public:
  /// Declares `Time/Scheme` and `Discretization/Mode damping`.
  static void declare_parameters(Parameters &parameters);

  void reinit(const Geometry<dim> &geometry) final;
  std::uint64_t n_unknowns() const final { return scheme->n_unknowns(); }
  std::vector<std::pair<std::string, double>> statistics() const override;

  void set_initial_condition() final;
  double stable_time_step(double time) final;
  double step_limit() final { return scheme->step_limit(limits); }
  void advance(double time, double time_step) final;

  CellField state() const final { return scheme->layout.to_cells(solution); }
  std::vector<double> scalar_state() const final { return scheme->memory(); }
  void set_state(const CellField &state, const std::vector<double> &scalars) final;

protected:
  /// If `keeps_last_state`, a step that fails leaves the solution as it was, for one more vector.
  ExplicitProblem(const Parameters &parameters, unsigned int n_fields, bool keeps_last_state);

  virtual std::unique_ptr<FirstOrderScheme<dim>> make_scheme(const Geometry<dim> &geometry) = 0;

  std::unique_ptr<FirstOrderScheme<dim>> scheme;
  NativeVector solution;

private:
  const Expression<dim> initial_condition;
  const bool keeps_last_state;
  const double end_time;
  RungeKutta runge_kutta;
  const StabilityLimits limits;

  NativeVector next;
};
} // namespace dealfuse::internal
