#pragma once

#include <dealfuse/base/deal_ii_versions.h>

#include <deal.II/base/function.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/mapping.h>
#include <deal.II/lac/la_parallel_block_vector.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

#include <memory>
#include <set>

namespace dealfuse
{
namespace internal
{
class DofOperator;
}

/**
 * What the gradient, the divergence and the two Laplacians share. They are matrix-free, act on
 * vectors in the numbering of a DoFHandler with a scalar FE_FUSE, and work under MPI.
 *
 * They take hanging nodes and periodic faces from the triangulation, and need no AffineConstraints:
 * the *dependent* entries of a source vector are not read. The mapping and the triangulation must
 * outlive an operator, and reinit() must follow any change of the mesh. Every function is
 * collective.
 */
class SecondOrderOperatorBase : public internal::Observable
{
public:
  /// A scalar field.
  using VectorType = dealii::LinearAlgebra::distributed::Vector<double>;
  /// A vector field, with one block a component.
  using BlockVectorType = dealii::LinearAlgebra::distributed::BlockVector<double>;

  /// Gives a vector the DoFHandler's layout, with the locally relevant entries as ghosts.
  void initialize_dof_vector(VectorType &vector) const;
  /// The same for a vector field.
  void initialize_dof_vector(BlockVectorType &vector) const;

  /// Sets a vector's dependent entries from the others, as after a solve.
  void distribute(VectorType &vector) const;

  /// The number of rows, for each component.
  dealii::types::global_dof_index m() const;
  /// The number of columns, for each component.
  dealii::types::global_dof_index n() const { return m(); }

protected:
  /// Throws std::logic_error before reinit().
  const internal::DofOperator &get() const;

  /// Set by reinit().
  std::shared_ptr<const internal::DofOperator> implementation;
};

/// The gradient G at the nodes, upwind for a fixed direction with positive components.
template <int dim>
class GradientOperator : public SecondOrderOperatorBase
{
public:
  /// Throws InputError unless the element is a scalar FE_FUSE of degree 2 to 20.
  void reinit(const dealii::Mapping<dim> &mapping, const dealii::DoFHandler<dim> &dof_handler);

  /// dst = G src, dependent entries included.
  void vmult(BlockVectorType &dst, const VectorType &src) const;

  /// The matrix of the derivative along x, y or z.
  void assemble(dealii::TrilinosWrappers::SparseMatrix &matrix, unsigned int component) const;
};

/// The divergence D at the nodes, upwind for the direction opposite to the gradient's.
template <int dim>
class DivergenceOperator : public SecondOrderOperatorBase
{
public:
  /// Throws InputError unless the element is a scalar FE_FUSE of degree 2 to 20.
  void reinit(const dealii::Mapping<dim> &mapping, const dealii::DoFHandler<dim> &dof_handler);

  /// dst = D src, dependent entries included.
  void vmult(VectorType &dst, const BlockVectorType &src) const;

  /// The matrix that acts on one component.
  void assemble(dealii::TrilinosWrappers::SparseMatrix &matrix, unsigned int component) const;
};

/**
 * What the two forms of -div(k grad u) share.
 *
 * The rows of Dirichlet and of dependent entries are those of the identity. To solve, put the
 * boundary values into both the right side and the first guess, and call distribute() afterwards.
 */
class LaplaceOperatorBase : public SecondOrderOperatorBase
{
public:
  /// Applies the operator.
  void vmult(VectorType &dst, const VectorType &src) const;

  /// The matrix of vmult().
  void assemble(dealii::TrilinosWrappers::SparseMatrix &matrix) const;
};

/**
 * FUSE's -D(k G u) + tau P u, where P penalises jumps of the gradient between cells. The result is
 * a value at each node, so the right side of Poisson's equation is the interpolated source. The
 * operator is not symmetric.
 */
template <int dim>
class LaplaceOperator : public LaplaceOperatorBase
{
public:
  /// The coefficients and the kinds of boundary.
  struct AdditionalData
  {
    /// k, which only reinit() reads. Null stands for 1.
    const dealii::Function<dim> *diffusivity = nullptr;
    /// tau. Zero gives the paper's operator, which nearly loses rank on unstructured meshes.
    double jump_penalty = 1;
    /// The boundaries whose rows are the identity's.
    std::set<dealii::types::boundary_id> dirichlet_boundaries = {};
    /// The boundaries with no flux. On those in neither set, derivatives are one-sided.
    std::set<dealii::types::boundary_id> neumann_boundaries = {};
  };

  /// Throws InputError unless the element is a scalar FE_FUSE of degree 2 to 20.
  void reinit(const dealii::Mapping<dim> &mapping, const dealii::DoFHandler<dim> &dof_handler,
              const AdditionalData &additional_data = {});
};

/**
 * Galerkin's stiffness matrix on the same nodes, by Gauss's rule of p+1 points. The result is an
 * integral against each basis function, so the right side of Poisson's equation is the mass matrix
 * times the source. The operator is symmetric on vectors that vanish on the Dirichlet boundaries.
 */
template <int dim>
class GalerkinLaplaceOperator : public LaplaceOperatorBase
{
public:
  /// The coefficient and the kinds of boundary.
  struct AdditionalData
  {
    /// k, which only reinit() reads. Null stands for 1.
    const dealii::Function<dim> *diffusivity = nullptr;
    /// The boundaries whose rows are the identity's. The others have no flux.
    std::set<dealii::types::boundary_id> dirichlet_boundaries = {};
  };

  /// Throws InputError unless the element is a scalar FE_FUSE of degree 1 to 20.
  void reinit(const dealii::Mapping<dim> &mapping, const dealii::DoFHandler<dim> &dof_handler,
              const AdditionalData &additional_data = {});

  /// The same with the mass matrix in place of the stiffness matrix.
  void mass_vmult(VectorType &dst, const VectorType &src) const;
};
} // namespace dealfuse
