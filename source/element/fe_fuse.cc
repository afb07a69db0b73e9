#include <dealfuse/element/fe_fuse.h>
#include <dealfuse/element/line_basis.h>

#include <deal.II/base/polynomial.h>
#include <deal.II/base/tensor_product_polynomials.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/lac/vector.h>

#include <stdexcept>

namespace dealfuse
{
namespace
{
std::vector<dealii::Point<1>> line_support_points(unsigned int degree)
{
  if (degree == 0)
    throw std::invalid_argument("FE_FUSE is continuous, so its degree is at least 1.");
  const std::vector<double> nodes = internal::fuse_nodes(degree);
  std::vector<dealii::Point<1>> points;
  points.reserve(nodes.size());
  for (const double x : nodes)
    points.emplace_back(x);
  return points;
}

/// The unknowns on a vertex, a line, a quadrilateral and a hexahedron.
template <int dim>
dealii::FiniteElementData<dim> element_data(unsigned int degree)
{
  std::vector<unsigned int> counts{1};
  for (unsigned int d = 0; d < dim; ++d)
    counts.push_back(counts.back() * (line_support_points(degree).size() - 2));
  return {counts, 1, degree, dealii::FiniteElementData<dim>::H1};
}
} // namespace

template <int dim>
FE_FUSE<dim>::FE_FUSE(unsigned int degree)
    : dealii::FE_Q_Base<dim>(
          dealii::TensorProductPolynomials<dim>(
              dealii::Polynomials::generate_complete_Lagrange_basis(line_support_points(degree))),
          element_data<dim>(degree), std::vector<bool>(1, false))
{
  this->initialize(line_support_points(degree));
}

template <int dim>
std::string FE_FUSE<dim>::get_name() const
{
  return "FE_FUSE<" + std::to_string(dim) + ">(" + std::to_string(this->degree) + ")";
}

template <int dim>
std::unique_ptr<dealii::FiniteElement<dim>> FE_FUSE<dim>::clone() const
{
  return std::make_unique<FE_FUSE>(*this);
}

template <int dim>
void FE_FUSE<dim>::convert_generalized_support_point_values_to_dof_values(
    const std::vector<dealii::Vector<double>> &support_point_values,
    std::vector<double> &nodal_values) const
{
  for (unsigned int i = 0; i < this->n_dofs_per_cell(); ++i)
    nodal_values.at(i) = support_point_values.at(i)[0];
}

template <int dim>
dealii::FiniteElementDomination::Domination
FE_FUSE<dim>::compare_for_domination(const dealii::FiniteElement<dim> &other,
                                     unsigned int codim) const
{
  using namespace dealii::FiniteElementDomination;
  if (dynamic_cast<const FE_FUSE *>(&other) != nullptr)
  {
    if (this->degree == other.degree)
      return either_element_can_dominate;
    return this->degree < other.degree ? this_element_dominates : other_element_dominates;
  }
  if (const auto *nothing = dynamic_cast<const dealii::FE_Nothing<dim> *>(&other))
    return nothing->is_dominating() ? other_element_dominates : no_requirements;
  if (codim > 0 && other.n_dofs_per_face() == 0)
    return no_requirements;
  throw std::invalid_argument(get_name() + " cannot be combined with " + other.get_name() + ".");
}

template class FE_FUSE<1>;
template class FE_FUSE<2>;
template class FE_FUSE<3>;
} // namespace dealfuse
