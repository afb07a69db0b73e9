#include <dealfuse/base/collective.h>
#include <dealfuse/base/errors.h>
#include <dealfuse/element/cell_indexing.h>
#include <dealfuse/operators/layout/connectivity.h>

#include <deal.II/distributed/shared_tria.h>
#include <deal.II/grid/grid_tools.h>

#include <boost/serialization/map.hpp>

namespace dealfuse::internal
{
namespace
{
/// The orientation between two faces of equal size that differ by a translation at most.
template <typename Iterator>
unsigned char match_faces(const CellIndexing &corners, const Iterator &cell, unsigned int face,
                          const Iterator &neighbor, unsigned int neighbor_face, bool periodic)
{
  const auto &mine = corners.face_nodes[face], &theirs = corners.face_nodes[neighbor_face];
  const unsigned int n = corners.n_face_nodes;
  for (unsigned int orientation = 0; orientation < (n == 4 ? 8 : n); ++orientation)
  {
    const auto other = [&](unsigned int v) { return theirs[corners.oriented(v, orientation)]; };
    const auto agrees = [&](unsigned int v)
    {
      if (!periodic)
        return cell->vertex_index(mine[v]) == neighbor->vertex_index(other(v));
      const auto edge = cell->vertex(mine[v]) - cell->vertex(mine[0]);
      return (neighbor->vertex(other(v)) - neighbor->vertex(other(0)) - edge).norm() <=
             1e-3 * edge.norm();
    };
    if (agrees(0) && agrees(n / 2) && agrees(n - 1))
      return orientation;
  }
  throw InputError("Periodic faces must be translations of each other, and those of cell " +
                   cell->id().to_string() + " are not.");
}
} // namespace

template <int space_dim>
Connectivity::Connectivity(const Geometry<space_dim> &geometry)
    : dim(space_dim), n_owned_cells(geometry.n_owned_cells), n_cells(geometry.cells.size()),
      communicator(geometry.communicator), open_faces(n_cells)
{
  using Iterator = typename dealii::Triangulation<space_dim>::cell_iterator;
  const CellIndexing corners(dim, 2);
  const bool parallel = dealii::Utilities::MPI::n_mpi_processes(communicator) > 1;
  conforming.reserve(dim * n_cells);

  const auto link_faces = [&](const unsigned int c)
  {
    const Iterator cell = geometry.cells[c];
    ranks.push_back(parallel ? cell->subdomain_id() : 0);
    for (unsigned int f = 0; f < 2 * dim; ++f)
    {
      const bool periodic = cell->at_boundary(f) && cell->has_periodic_neighbor(f);
      if (cell->at_boundary(f) && !periodic)
      {
        boundary.push_back({c, f, cell->face(f)->boundary_id()});
        open_faces[c] |= 1U << f;
        continue;
      }

      Iterator neighbor = periodic ? cell->periodic_neighbor(f) : cell->neighbor(f);
      // In 1D a face is a point, so every face conforms whatever the levels.
      if (space_dim == 1)
        while (neighbor->has_children())
          neighbor = neighbor->child(1 - f);
      if (neighbor->has_children())
        open_faces[c] |= 1U << f;
      if (neighbor->has_children() || neighbor->is_artificial())
        continue;

      const unsigned int other = geometry.index(neighbor);
      const bool finer = space_dim > 1 && neighbor->level() < cell->level();
      if (!finer && other < c)
        continue;
      const Iterator peer = finer ? cell->parent() : cell;
      if (finer && (peer->level() != neighbor->level() || peer->n_children() != 1U << dim))
        throw InputError("dealfuse needs isotropic refinement, with one level between neighbours.");
      const unsigned char g = space_dim == 1 ? 1 - f
                              : periodic     ? peer->periodic_neighbor_face_no(f)
                                             : peer->neighbor_of_neighbor(f);
      FacePair pair{c, other, static_cast<unsigned char>(f), g, 0, 0};
      if (space_dim > 1)
        pair.orientation = match_faces(corners, peer, f, neighbor, g, periodic);
      if (finer)
      {
        while (peer->child(corners.face_nodes[f][pair.halves]) != cell)
          ++pair.halves;
        open_faces[c] |= 1U << f;
      }
      (finer ? coarse_fine : conforming).push_back(pair);
    }
  };
  collectively(communicator,
               [&]
               {
                 for (unsigned int c = 0; c < n_cells; ++c)
                   link_faces(c);
               });

  send_to_ghosts = [&geometry, parallel](const auto &pack, const auto &unpack)
  {
    using Cell = typename Geometry<space_dim>::Cell;
    // deal.II's exchange hangs on a shared triangulation if a rank has no cells.
    if (parallel && dynamic_cast<const dealii::parallel::shared::Triangulation<space_dim> *>(
                        &geometry.triangulation))
    {
      std::map<unsigned int, CellData> own;
      for (unsigned int c = 0; c < geometry.n_owned_cells; ++c)
        own[geometry.cells[c]->active_cell_index()] = pack(c);
      const auto all = dealii::Utilities::MPI::all_gather(geometry.communicator, own);
      for (unsigned int c = geometry.n_owned_cells; c < geometry.cells.size(); ++c)
        unpack(c,
               all[geometry.cells[c]->subdomain_id()].at(geometry.cells[c]->active_cell_index()));
    }
    else if (parallel)
      dealii::GridTools::exchange_cell_data_to_ghosts<CellData, dealii::Triangulation<space_dim>>(
          geometry.triangulation, [&](const Cell &cell) { return pack(geometry.index(cell)); },
          [&](const Cell &cell, const CellData &data) { unpack(geometry.index(cell), data); });
  };
}

template Connectivity::Connectivity(const Geometry<1> &);
template Connectivity::Connectivity(const Geometry<2> &);
template Connectivity::Connectivity(const Geometry<3> &);
} // namespace dealfuse::internal
