#pragma once

#include <dealfuse/base/parameters.h>
#include <dealfuse/mesh/boundaries.h>

#include <deal.II/distributed/tria_base.h>
#include <deal.II/fe/mapping.h>

#include <cstdint>
#include <map>
#include <memory>
#include <string>
#include <vector>

namespace dealfuse::internal
{
/// Declares the subsection `Mesh`.
void declare_mesh_parameters(Parameters &parameters);

/// How a mesh is going to be refined.
enum class Refinement
{
  global,
  local
};

/// An empty triangulation of the kind that Mesh takes.
template <int dim>
std::unique_ptr<dealii::parallel::TriangulationBase<dim>> make_triangulation(MPI_Comm communicator,
                                                                             Refinement refinement);

/**
 * The mesh that a parameter file describes: its cells, their shape and the names of its boundary.
 *
 * The triangulation is parallel::distributed, but where p4est cannot help: in 1D, and for global
 * refinement on one rank. There it is parallel::shared, without artificial cells. The mapping and
 * the vertices follow any refinement and coarsening.
 */
template <int dim>
class Mesh
{
public:
  /**
   * Builds the mesh and refines it `Mesh/Refinements` times. Collective.
   *
   * Bad input throws InputError on every rank. That includes a mesh that would not fit in memory,
   * after the global refinements of `Study/Cycles` if that entry is declared.
   */
  Mesh(const Parameters &parameters, unsigned int degree, MPI_Comm communicator,
       Refinement refinement = Refinement::local);
  ~Mesh();

  dealii::parallel::TriangulationBase<dim> &triangulation() { return *cells; }
  const dealii::parallel::TriangulationBase<dim> &triangulation() const { return *cells; }

  /// A MappingQ: of degree 1 if every cell is straight-sided, and else of the element's degree.
  const dealii::Mapping<dim> &mapping() const { return *cell_mapping; }

  /// The non-periodic boundary ids, and the way from a name to its ids and back.
  const Boundaries &boundaries() const { return names; }

  /// See Boundaries::sections().
  std::map<dealii::types::boundary_id, std::string>
  boundary_sections(const Parameters &parameters) const
  {
    return names.sections(parameters);
  }

  /// The name and the number of active faces of each part of the boundary. Collective.
  std::vector<std::pair<std::string, std::uint64_t>> boundary_faces() const;

  /// More cells than this cannot fit in the memory of all ranks, even for a scalar equation.
  std::uint64_t max_cells() const { return capacity; }

private:
  std::uint64_t capacity;
  Boundaries names;
  std::unique_ptr<dealii::Mapping<dim>> cell_mapping;
  std::unique_ptr<dealii::parallel::TriangulationBase<dim>> cells;
};
} // namespace dealfuse::internal
