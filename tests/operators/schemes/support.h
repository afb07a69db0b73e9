#pragma once

#include <dealfuse/mesh/mesh.h>
#include <dealfuse/mesh/mesh_parameters.h>
#include <dealfuse/operators/physics/registry.h>
#include <dealfuse/operators/schemes/advection.h>
#include <dealfuse/operators/schemes/conservation_law.h>

#include <gtest/gtest.h>

#include <random>

namespace first_order
{
using namespace dealfuse;
using namespace dealfuse::internal;

/// Settings of the subsection `Mesh`.
using MeshSettings = std::vector<std::string>;

/// A small box: periodic or not, and straight, with displaced vertices ("vertices") or bent
/// ("cells").
inline MeshSettings box(int dim, bool periodic, const std::string &transform = "")
{
  const auto first = [=](const std::string &a, const std::string &b, const std::string &c)
  { return a + (dim > 1 ? b : "") + (dim > 2 ? c : ""); };
  MeshSettings settings{"Cells=" + first(dim == 2 ? "5" : "3", ",3", ",3"),
                        "Refinements=" + std::to_string(dim < 3)};
  if (periodic)
    settings.push_back("Periodic directions=" + first("x", ",y", ",z"));
  const std::string bump = first("sin(pi*x+0.3)", "*sin(pi*y+0.5)", "*sin(pi*z+0.9)");
  if (!transform.empty())
    settings.insert(settings.end(),
                    {"Transform=" + transform,
                     "Transformation=" + first("x+0.1*" + bump, ";y+0.08*sin(pi*x)+0.05*" + bump,
                                               ";z+0.07*sin(pi*y)-0.04*" + bump)});
  return settings;
}

/// Cells in every orientation, with vertices of many valences.
inline MeshSettings split_simplices(int dim)
{
  return {"Source=file",
          std::string("File=" DEALFUSE_SOURCE_DIR "/prm/meshes/") +
              (dim == 2 ? "square_split_triangles.msh" : "cube_split_tetrahedra.msh")};
}

/// A number in [-1, 1] that depends on a position alone, and not on its round-off.
template <int dim>
double noise(const dealii::Point<dim> &x, unsigned int seed)
{
  std::minstd_rand engine(seed + 1);
  for (unsigned int i = 0; i < dim; ++i)
    engine.seed(engine() + 7919 * std::lround(1e4 * (x[i] + 10.123456)));
  engine.discard(3);
  return std::uniform_real_distribution<double>(-1, 1)(engine);
}

/// A mesh, with about a third of its cells refined `n_adaptations` times, and its geometry.
template <int dim>
struct Domain
{
  Domain(const MeshSettings &settings, unsigned int degree, unsigned int n_adaptations = 0,
         MPI_Comm communicator = MPI_COMM_WORLD, unsigned int seed = 0)
  {
    declare_mesh_parameters(parameters);
    for (const std::string &setting : settings)
      parameters.set("Mesh/" + setting);
    mesh.emplace(parameters, degree, communicator);
    for (unsigned int round = 0; round < n_adaptations; ++round)
    {
      for (const auto &cell : mesh->triangulation().active_cell_iterators())
        if (!cell->is_artificial() && noise(cell->center(), seed + round) > 0.4)
          cell->set_refine_flag();
      mesh->triangulation().execute_coarsening_and_refinement();
    }
    geometry.emplace(mesh->mapping(), mesh->triangulation(), degree);
  }

  /// One condition for all of the boundary.
  FaceConditions boundaries(const FaceCondition &condition) const
  {
    FaceConditions conditions;
    for (const unsigned int id : mesh->boundaries().ids())
      conditions[id] = condition;
    return conditions;
  }

  Parameters parameters;
  std::optional<Mesh<dim>> mesh;
  std::optional<Geometry<dim>> geometry;
};

/// From a function of a point and a component.
template <int dim, typename Function>
PointFunction function_of(unsigned int n_components, Function function)
{
  PointFunction result;
  result.n_components = n_components;
  result.evaluator =
      [=](const Location &x, double, unsigned int first, unsigned int last, double *values)
  {
    for (unsigned int c = first; c < last; ++c)
      *values++ = function(to_point<dim>(x), c);
  };
  result.depends_on_position = true;

  return result;
}

template <int dim>
PointFunction oblique_velocity()
{
  return function_of<dim>(dim, [](auto, unsigned int c) { return std::array{1., -0.6, 0.35}[c]; });
}

/// A periodic velocity that turns inside faces, and runs along some.
template <int dim>
PointFunction turning_velocity()
{
  return function_of<dim>(dim, [](auto x, unsigned int c)
                          { return std::sin(M_PI * x[(c + 1) % dim]) + 0.3 * c; });
}

/// Density, velocity and pressure, or a scalar, that vary from node to node.
template <int dim>
PointFunction rough_fields(unsigned int n_components)
{
  return function_of<dim>(n_components, [](auto x, unsigned int c)
                          { return (c == 0 || c == dim + 1) + 0.2 * noise(x, c); });
}

/// The right-hand side at t = 0.
template <int dim>
CellField right_hand_side(FirstOrderScheme<dim> &scheme, const PointFunction &fields)
{
  NativeVector u;
  scheme.interpolate(fields, u);
  scheme.inspect(0, u);
  NativeVector f = u;
  scheme.apply(0, u, {f, 1.});
  return scheme.layout.to_cells(f);
}

/// The largest difference, on all ranks, from `expected(cell, node, position, component)`.
template <int dim, typename Function>
double distance(const Geometry<dim> &geometry, const CellField &field, const Function &expected)
{
  double largest = 0;
  std::vector<dealii::Point<dim>> points;
  for (unsigned int cell = 0; cell < field.n_cells(); ++cell)
  {
    geometry.positions(cell, points);
    for (unsigned int c = 0; c < field.n_components(); ++c)
      for (unsigned int node = 0; node < points.size(); ++node)
      {
        const double difference = field(cell, c)[node] - expected(cell, node, points[node], c);
        largest = std::max(largest, std::isfinite(difference) ? std::abs(difference) : 1e300);
      }
  }
  return dealii::Utilities::MPI::max(largest, geometry.communicator);
}

template <int dim>
double total(const Geometry<dim> &geometry, const CellField &field, unsigned int c)
{
  double sum = 0;
  std::vector<double> jacobians;
  for (unsigned int cell = 0; cell < field.n_cells(); ++cell)
  {
    geometry.jacobians(cell, jacobians);
    for (unsigned int node = 0; node < jacobians.size(); ++node)
      sum += geometry.weights[node] * jacobians[node] * field(cell, c)[node];
  }
  return dealii::Utilities::MPI::sum(sum, geometry.communicator);
}

/// Calls `test` with each dimension from `lowest` on, as a compile-time constant.
template <int lowest = 1, typename Test>
void in_each_dimension(const Test &test)
{
  SCOPED_TRACE("dimension " + std::to_string(lowest));
  test(std::integral_constant<int, lowest>());
  if constexpr (lowest < 3)
    in_each_dimension<lowest + 1>(test);
}
} // namespace first_order
