#include <dealfuse/base/collective.h>
#include <dealfuse/base/errors.h>
#include <dealfuse/base/points.h>
#include <dealfuse/base/text.h>
#include <dealfuse/element/line_matrices.h>
#include <dealfuse/element/modes.h>
#include <dealfuse/input/expression.h>
#include <dealfuse/input/parameter_file.h>
#include <dealfuse/study/adaptation/estimator.h>
#include <dealfuse/study/records/measurements.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/vector.h>
#include <deal.II/numerics/error_estimator.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

namespace dealfuse
{
namespace
{
/// By path_key(). The built-in names have no function.
std::map<std::string, Indicator> &known_indicators()
{
  static std::map<std::string, Indicator> indicators = {
      {"kelly", {}}, {"modal", {}}, {"expression", {}}};
  return indicators;
}
} // namespace

bool register_indicator(const std::string &name, const Indicator &indicator)
{
  if (!indicator || !known_indicators().emplace(internal::path_key(name), indicator).second)
    throw std::invalid_argument("the indicator " + internal::in_quotes(name) +
                                (indicator ? " exists already" : " has no function"));
  return true;
}
} // namespace dealfuse

namespace dealfuse::internal
{
namespace
{
/// Adds the mean square over the reference cell of the Legendre modes of degree p in any direction.
void add_top_modes(const unsigned int dim, const unsigned int degree, const CellField &fields,
                   const unsigned int component, const double scale, std::vector<double> &squares)
{
  const unsigned int n = degree + 1;
  const std::vector<double> to_modes = modal_matrix(degree);
  std::vector<double> is_low(n, 1.), modes, scratch;
  is_low.back() = 0;
  is_low = tensor_weights(dim, is_low);

  for (std::size_t cell = 0; cell < fields.n_cells(); ++cell)
  {
    modes.assign(fields(cell, component), fields(cell, component) + fields.n_nodes());
    apply_along_all(dim, to_modes, n, modes, scratch);
    for (unsigned int i = 0; i < modes.size(); ++i)
      squares[cell] += (1 - is_low[i]) * (scale * modes[i]) * (scale * modes[i]);
  }
}

/// Adds the square of the estimate of Kelly, Gago, Zienkiewicz and Babuska (1983).
template <int dim>
void add_gradient_jumps(const Geometry<dim> &geometry, const CellField &fields,
                        const unsigned int component, const double scale,
                        std::vector<double> &squares)
{
  // This element numbers its nodes as a CellField does.
  const std::vector<dealii::Point<1>> nodes(geometry.nodes.begin(), geometry.nodes.end());
  dealii::DoFHandler<dim> handler(geometry.triangulation);
  handler.distribute_dofs(dealii::FE_DGQArbitraryNodes<dim>(dealii::Quadrature<1>(nodes)));
  dealii::LinearAlgebra::distributed::Vector<double> solution(
      handler.locally_owned_dofs(), dealii::DoFTools::extract_locally_relevant_dofs(handler),
      geometry.communicator);
  std::vector<dealii::types::global_dof_index> indices(geometry.n_nodes);
  for (const auto &cell : handler.active_cell_iterators())
    if (cell->is_locally_owned())
    {
      cell->get_dof_indices(indices);
      for (unsigned int i = 0; i < indices.size(); ++i)
        solution[indices[i]] = scale * fields(geometry.index(cell), component)[i];
    }
  solution.update_ghost_values();

  dealii::Vector<float> estimates(geometry.triangulation.n_active_cells());
  dealii::KellyErrorEstimator<dim>::estimate(
      geometry.mapping, handler, dealii::QGauss<dim - 1>(geometry.degree + 1), {}, solution,
      estimates, {}, nullptr, 1, geometry.triangulation.locally_owned_subdomain());
  for (unsigned int cell = 0; cell < geometry.n_owned_cells; ++cell)
    squares[cell] += std::pow(estimates[geometry.cells[cell]->active_cell_index()], 2);
}

/// deal.II's 1D estimator takes the slope at a boundary, periodic or not, for a jump.
void add_gradient_jumps(const Geometry<1> &geometry, const CellField &fields,
                        const unsigned int component, const double scale,
                        std::vector<double> &squares)
{
  const unsigned int n = geometry.n_nodes;
  const auto length = [&](unsigned int cell)
  { return geometry.vertex(cell, 1)[0] - geometry.vertex(cell, 0)[0]; };
  std::vector<double> jumps(geometry.triangulation.n_vertices());
  for (unsigned int c = 0; c < geometry.n_owned_cells; ++c)
    for (const unsigned int end : {0, 1})
    {
      const auto &cell = geometry.cells[c];
      const double *row = &geometry.derivative[end * (n - 1) * n];
      const double slope = scale * outward_sign(end) / length(c) *
                           std::inner_product(row, row + n, fields(c, component), 0.);
      if (cell->has_periodic_neighbor(end))
        jumps[cell->periodic_neighbor(end)->vertex_index(1 - end)] += slope;
      if (cell->has_periodic_neighbor(end) || !cell->at_boundary(end))
        jumps[cell->vertex_index(end)] += slope;
    }
  MPI_Allreduce(MPI_IN_PLACE, jumps.data(), jumps.size(), MPI_DOUBLE, MPI_SUM,
                geometry.communicator);
  for (unsigned int c = 0; c < geometry.n_owned_cells; ++c)
    for (const unsigned int end : {0, 1})
      squares[c] += length(c) / 24 * std::pow(jumps[geometry.cells[c]->vertex_index(end)], 2);
}

template <int dim>
Indicator expression_indicator(const Parameters &parameters, std::vector<std::string> variables)
{
  variables.emplace_back("h");
  const auto formula =
      std::make_shared<Expression<dim>>(parameters, "Adaptivity/Expression", 1, variables);
  return [formula](const CellSolution &cell)
  {
    double largest = 0;
    formula->set_time(cell.time);
    formula->set_variable(cell.values.size(), cell.diameter);
    for (unsigned int i = 0; i < cell.points.size(); ++i)
    {
      dealii::Point<dim> point;
      for (unsigned int d = 0; d < dim; ++d)
        point[d] = cell.points[i][d];
      for (unsigned int field = 0; field < cell.values.size(); ++field)
        formula->set_variable(field, cell.values[field][i]);
      largest = std::max(largest, std::abs(formula->value(point)));
    }
    return largest;
  };
}

std::vector<unsigned int> watched_components(const Parameters &parameters,
                                             const std::vector<std::string> &names)
{
  std::vector<unsigned int> components;
  for (const std::string &wanted : parameters.list("Adaptivity/Fields"))
  {
    const auto found =
        std::find_if(names.begin(), names.end(),
                     [&](const std::string &name) { return path_key(name) == path_key(wanted); });
    if (found == names.end())
      parameters.reject("Adaptivity/Fields",
                        in_quotes(wanted) + " is not one of the fields: " + join(names));
    components.push_back(found - names.begin());
  }
  if (!components.empty())
    return components;
  for (unsigned int c = 0; c < names.size(); ++c)
    if (c == 0 || (c < 3 && names[c] == replace_all(names[0], "_x", c == 1 ? "_y" : "_z")))
      components.push_back(c);
  return components;
}
} // namespace

template <int dim>
Estimator<dim>::Estimator(const Parameters &parameters, std::vector<std::string> field_names)
    : kind(path_key(parameters.text("Adaptivity/Indicator"))),
      origin(parameters.where("Adaptivity/Indicator")), names(std::move(field_names)),
      components(watched_components(parameters, names))
{
  std::vector<std::string> choices;
  for (const auto &[name, indicator] : known_indicators())
    choices.push_back(name);
  if (known_indicators().count(kind) == 0)
    parameters.reject("Adaptivity/Indicator", in_quotes(kind) + " is not one of: " + join(choices));
  const bool is_expression = kind == "expression";
  if (is_expression == parameters.is_default("Adaptivity/Expression"))
    parameters.reject("Adaptivity/Expression", is_expression
                                                   ? "Indicator = expression needs a formula here"
                                                   : "this needs Indicator = expression");
  own = is_expression ? expression_indicator<dim>(parameters, names) : known_indicators()[kind];
}

template <int dim>
std::vector<double> Estimator<dim>::operator()(const Geometry<dim> &geometry,
                                               const CellField &fields, const double time) const
{
  double magnitude = 0;
  for (const unsigned int c : components)
    for (const double bound : nodal_range(fields, c, geometry.communicator))
      magnitude = std::isfinite(bound) ? std::max(magnitude, std::abs(bound))
                                       : throw RunFailure(names[c] + " is not finite");
  if (own)
    return evaluate_own(geometry, fields, time);

  std::vector<double> values(geometry.n_owned_cells);
  if (!std::isnormal(magnitude))
    return values;
  for (const unsigned int c : components)
    if (kind == "kelly")
      add_gradient_jumps(geometry, fields, c, 1 / magnitude, values);
    else
      add_top_modes(dim, geometry.degree, fields, c, 1 / magnitude, values);
  for (double &value : values)
    value = std::sqrt(value);
  return values;
}

template <int dim>
std::vector<double> Estimator<dim>::evaluate_own(const Geometry<dim> &geometry,
                                                 const CellField &fields, const double time) const
{
  std::vector<double> values(geometry.n_owned_cells);
  CellSolution view{dim, geometry.degree, time, 0, {}, names, {}};
  view.points.resize(geometry.n_nodes);
  view.values.resize(names.size());
  std::vector<dealii::Point<dim>> points;
  const auto evaluate = [&]
  {
    for (unsigned int cell = 0; cell < values.size(); ++cell)
    {
      view.diameter = geometry.cells[cell]->diameter();
      geometry.positions(cell, points);
      for (unsigned int i = 0; i < points.size(); ++i)
        for (unsigned int d = 0; d < dim; ++d)
          view.points[i][d] = points[i][d];
      for (unsigned int c = 0; c < names.size(); ++c)
        view.values[c].assign(fields(cell, c), fields(cell, c) + geometry.n_nodes);
      values[cell] = std::abs(own(view));
      if (!std::isfinite(values[cell]))
        throw InputError(origin + ": the value is not finite on the cell at " +
                         to_text(geometry.cells[cell]->center()));
    }
  };
  collectively(geometry.communicator, evaluate);
  return values;
}

template class Estimator<1>;
template class Estimator<2>;
template class Estimator<3>;
} // namespace dealfuse::internal
