#pragma once

#include <dealfuse/base/deal_ii_versions.h>
#include <dealfuse/operators/face_flux.h>
#include <dealfuse/operators/native_vector.h>

#include <deal.II/base/function.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/mapping.h>
#include <deal.II/lac/la_parallel_vector.h>

#include <map>
#include <memory>

namespace dealii::TrilinosWrappers
{
class SparseMatrix;
}

namespace dealfuse
{
class RungeKutta;

namespace internal
{
template <int dim>
struct OperatorParts;
template <int dim>
class FirstOrderScheme;
} // namespace internal

/**
 * What the operators for u_t + div F(u) = source share. They are matrix-free, and work under MPI.
 *
 * They take hanging nodes and periodic faces from the triangulation, and need no AffineConstraints.
 * A vector must hold a value in every entry, hanging and periodic ones included. The mapping, the
 * triangulation and the functions must outlive an operator, and reinit() must follow any change of
 * the mesh. Every function is collective, and throws InputError for bad arguments.
 */
template <int dim>
class FirstOrderOperator : public internal::Observable
{
public:
  /// Values in the DoFHandler's numbering.
  using VectorType = dealii::LinearAlgebra::distributed::Vector<double>;

  /// Gives a vector the DoFHandler's layout, with the locally relevant entries as ghosts.
  void initialize_dof_vector(VectorType &vector) const;

  /// Sizes and fills a vector for RungeKutta.
  void to_native(NativeVector &dst, const VectorType &src) const;

  /**
   * The way back. The two sides of a coarse-fine face have nodes of their own; where those share an
   * index, it takes their mean. So keep the NativeVector from one step to the next.
   */
  void from_native(VectorType &dst, const NativeVector &src) const;

  /// dst = source - div F(src), with the boundary values at this time.
  void evaluate(VectorType &dst, const VectorType &src, double time = 0) const;

  /// The number of rows.
  dealii::types::global_dof_index m() const;
  /// The number of columns.
  dealii::types::global_dof_index n() const { return m(); }

protected:
  /// Throws std::logic_error before reinit().
  internal::OperatorParts<dim> &get() const;

  /// Set by reinit().
  std::shared_ptr<internal::OperatorParts<dim>> parts;

private:
  friend class RungeKutta;
  /// The scheme that `u` must belong to.
  internal::FirstOrderScheme<dim> &scheme_for(const NativeVector &u) const;
};

/// FUSE for the flux a u, on a scalar FE_FUSE.
template <int dim>
class AdvectionOperator : public FirstOrderOperator<dim>
{
public:
  /// Values in the DoFHandler's numbering.
  using VectorType = typename FirstOrderOperator<dim>::VectorType;

  /// The data beside the velocity. The operator sets the time of these functions; null is zero.
  struct AdditionalData
  {
    /// u outside the boundary, which matters only where the flow enters.
    dealii::Function<dim> *inflow = nullptr;
    /// The right-hand side.
    dealii::Function<dim> *source = nullptr;
    /// A steady velocity is evaluated once, and takes a much faster kernel.
    bool velocity_depends_on_time = false;
  };

  /// The velocity has `dim` components.
  void reinit(const dealii::Mapping<dim> &mapping, const dealii::DoFHandler<dim> &dof_handler,
              dealii::Function<dim> &velocity, const AdditionalData &data = {});

  /// dst = div(a src), with zero inflow, and with the velocity at its current time.
  void vmult(VectorType &dst, const VectorType &src) const;

  /// The matrix of vmult(). A row inside a cell has dim * p + 1 entries.
  void assemble(dealii::TrilinosWrappers::SparseMatrix &matrix) const;
};

/// FUSE for a registered equation, on an FESystem of FE_FUSE. Vectors hold the conserved
/// quantities.
template <int dim>
class ConservationLawOperator : public FirstOrderOperator<dim>
{
public:
  /// The condition on one part of the boundary.
  struct Boundary
  {
    /// How the state outside is found.
    BoundaryType type = BoundaryType::prescribed;
    /// The equation's fields, or the pressure alone, as the type has it.
    dealii::Function<dim> *values = nullptr;
  };

  /// The data beside the equation. The operator sets the time of the functions; null is zero.
  struct AdditionalData
  {
    /// The equation's constants, such as "gamma".
    std::map<std::string, double> constants;
    /// Each boundary id of the mesh needs an entry.
    std::map<dealii::types::boundary_id, Boundary> boundaries;
    /// The source of each conserved quantity.
    dealii::Function<dim> *source = nullptr;
    /// Whether to add artificial viscosity where the solution is not resolved.
    bool shock_capturing = false;
  };

  /// The equation is "acoustics", "burgers", "euler", or one of DEALFUSE_REGISTER_EQUATION.
  void reinit(const dealii::Mapping<dim> &mapping, const dealii::DoFHandler<dim> &dof_handler,
              const std::string &equation, const AdditionalData &data = {});
};
} // namespace dealfuse
