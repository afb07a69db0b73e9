#pragma once

#include "cases.h"

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/tria.h>

namespace benchmark
{
template <int dim>
Point to_point(const dealii::Point<dim> &point)
{
  Point result{};
  for (unsigned int d = 0; d < dim; ++d)
    result[d] = point[d];
  return result;
}

/// Fills an empty triangulation, serial or distributed. Its boundary ids are 0 to 2 dim - 1.
template <int dim>
void build_mesh(const Case &test, dealii::Triangulation<dim> &mesh)
{
  dealii::GridGenerator::subdivided_hyper_cube(mesh, test.coarse_cells, -test.half_width(),
                                               test.half_width(), true);
  if (test.periodic())
  {
    std::vector<
        dealii::GridTools::PeriodicFacePair<dealii::TriaIterator<dealii::CellAccessor<dim>>>>
        pairs;
    for (unsigned int d = 0; d < dim; ++d)
      dealii::GridTools::collect_periodic_faces(mesh, 2 * d, 2 * d + 1, d, pairs);
    mesh.add_periodicity(pairs);
  }
  mesh.refine_global(test.refinements);

  if (test.mesh == MeshKind::adapted)
  {
    for (const auto &cell : mesh.active_cell_iterators())
      if (cell->is_locally_owned() && test.is_split(to_point(cell->center())))
        cell->set_refine_flag();
    mesh.execute_coarsening_and_refinement();
  }

  if (test.mesh == MeshKind::deformed)
  {
    std::vector<bool> moved(mesh.n_vertices());
    for (const auto &cell : mesh.active_cell_iterators())
      for (const unsigned int v : cell->vertex_indices())
        if (!moved[cell->vertex_index(v)])
        {
          moved[cell->vertex_index(v)] = true;
          const Point target = test.displace(to_point(cell->vertex(v)));
          for (unsigned int d = 0; d < dim; ++d)
            cell->vertex(v)[d] = target[d];
        }
  }
}
} // namespace benchmark
