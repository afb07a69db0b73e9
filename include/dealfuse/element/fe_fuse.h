#pragma once

#include <deal.II/fe/fe_q_base.h>

#include <memory>
#include <string>
#include <vector>

/// The face-upwinded spectral element method of Pan and Persson, for deal.II.
namespace dealfuse
{
/**
 * The continuous element Q_p whose nodes are, in each direction, the p-1 Gauss-Legendre points and
 * both ends. Face upwinding is stable on these nodes, and on neither of the usual families.
 *
 * Use it wherever you would use `FE_Q`. `FETools::get_fe_by_name` knows it as `FE_FUSE(p)`. In an
 * `hp::FECollection` it mixes with itself, `FE_Nothing` and discontinuous elements.
 *
 * It is not derived from `FE_Q`, because `MatrixFree` takes every `FE_Q` to have Gauss-Lobatto
 * nodes when it resolves hanging nodes. For hanging nodes use
 * `DoFTools::make_hanging_node_constraints`: `FiniteElement::constraints()` assumes equidistant
 * nodes.
 */
template <int dim>
class FE_FUSE : public dealii::FE_Q_Base<dim>
{
public:
  /// Throws `std::invalid_argument` for degree 0. Degrees 1 and 2 have the nodes of `FE_Q`.
  explicit FE_FUSE(unsigned int degree);

  /// For example, `FE_FUSE<2>(3)`.
  std::string get_name() const override;

  /// A copy, as `DoFHandler` and `FESystem` keep.
  std::unique_ptr<dealii::FiniteElement<dim>> clone() const override;

  /// The unknowns are the values at the support points.
  void convert_generalized_support_point_values_to_dof_values(
      const std::vector<dealii::Vector<double>> &support_point_values,
      std::vector<double> &nodal_values) const override;

  /// Where two degrees meet, the lower one dominates.
  dealii::FiniteElementDomination::Domination
  compare_for_domination(const dealii::FiniteElement<dim> &other,
                         unsigned int codim = 0) const override;
};
} // namespace dealfuse
