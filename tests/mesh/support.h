#pragma once

#include <dealfuse/base/errors.h>
#include <dealfuse/mesh/geometry.h>
#include <dealfuse/mesh/mesh.h>
#include <dealfuse/mesh/mesh_parameters.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_values.h>

#include <gtest/gtest.h>

namespace mesh_tests
{
using namespace dealfuse;
using namespace dealfuse::internal;
using FaceCounts = std::map<std::string, std::uint64_t>;

/// Each of `settings` is an entry of the subsection Mesh, such as "Refinements=1".
inline Parameters mesh_parameters(const std::vector<std::string> &settings)
{
  Parameters parameters;
  declare_mesh_parameters(parameters);
  parameters.declare_choice("Boundary conditions/*/Type", {"dirichlet"}, "");
  parameters.declare_expression("Boundary conditions/*/Value", "", "");
  for (const std::string &setting : settings)
    parameters.set("Mesh/" + setting);
  return parameters;
}

template <int dim>
struct TestMesh : Mesh<dim>
{
  explicit TestMesh(const std::vector<std::string> &settings, const unsigned int degree = 3)
      : Mesh<dim>(mesh_parameters(settings), degree, MPI_COMM_WORLD)
  {
  }

  double measure() const
  {
    const dealii::FE_Nothing<dim> element;
    dealii::FEValues<dim> values(this->mapping(), element, dealii::QGauss<dim>(dim == 3 ? 9 : 12),
                                 dealii::update_JxW_values);
    double sum = 0;
    for (const auto &cell : this->triangulation().active_cell_iterators())
      if (cell->is_locally_owned())
      {
        values.reinit(typename dealii::Triangulation<dim>::cell_iterator(cell));
        for (const double weight : values.get_JxW_values())
          sum += weight;
      }
    return dealii::Utilities::MPI::sum(sum, MPI_COMM_WORLD);
  }

  FaceCounts faces() const
  {
    const auto list = this->boundary_faces();
    return {list.begin(), list.end()};
  }

  /// Refines about one cell in five, the same ones on any number of ranks.
  void refine_some()
  {
    for (const auto &cell : this->triangulation().active_cell_iterators())
      if (cell->is_locally_owned() && std::hash<std::string>()(cell->id().to_string()) % 5 == 0)
        cell->set_refine_flag();
    this->triangulation().execute_coarsening_and_refinement();
  }
};

/// Checks that `work` is bad input, and that the message holds each phrase.
inline void expect_refusal(const std::function<void()> &work,
                           const std::vector<std::string> &phrases)
{
  try
  {
    work();
    ADD_FAILURE() << "accepted, instead of: " << phrases[0];
  }
  catch (const dealfuse::InputError &error)
  {
    for (const std::string &phrase : phrases)
      EXPECT_NE(std::string(error.what()).find(phrase), std::string::npos)
          << error.what() << "\nlacks: " << phrase;
  }
}

template <int dim>
void expect_refused_mesh(const std::vector<std::string> &settings,
                         const std::vector<std::string> &phrases)
{
  expect_refusal([&] { TestMesh<dim>{settings}; }, phrases);
}
} // namespace mesh_tests
