#include <dealfuse/operators/layout/batching.h>

#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

#include <optional>

namespace dealfuse::internal
{
namespace
{
/// A cell whose descendants `depth` levels down are all active and owned, with the same flip.
template <int dim>
struct Piece
{
  typename dealii::Triangulation<dim>::cell_iterator root;
  unsigned int depth, flip;

  Piece child(unsigned int i) const { return {root->child(i ^ flip), depth - 1, flip}; }
};

template <int dim>
struct PieceFinder
{
  /// The piece that this cell is. If it is none, the largest ones inside it are listed.
  std::optional<Piece<dim>> visit(const typename dealii::Triangulation<dim>::cell_iterator &cell)
  {
    if (cell->is_active())
    {
      if (!cell->is_locally_owned())
        return {};
      return Piece<dim>{cell, 0, flips.empty() ? 0U : flips[geometry.index(cell)]};
    }
    std::array<std::optional<Piece<dim>>, 1U << dim> children;
    bool uniform = cell->n_children() == children.size();
    for (unsigned int i = 0; i < cell->n_children(); ++i)
    {
      children[i] = visit(cell->child(i));
      uniform = uniform && children[i] && children[i]->depth == children[0]->depth &&
                children[i]->flip == children[0]->flip;
    }
    if (uniform)
      return Piece<dim>{cell, children[0]->depth + 1, children[0]->flip};
    for (const auto &child : children)
      list(child);
    return {};
  }

  void list(const std::optional<Piece<dim>> &piece)
  {
    if (piece)
      by_depth[piece->depth].push_back(*piece);
  }

  /// Writes the piece's cells into every width-th entry.
  void sweep(const Piece<dim> &piece, unsigned int *entries) const
  {
    if (piece.depth == 0)
      *entries = geometry.index(piece.root);
    for (unsigned int i = 0; piece.depth > 0 && i < 1U << dim; ++i)
      sweep(piece.child(i), entries + (std::size_t(i * width) << (dim * (piece.depth - 1))));
  }

  const Geometry<dim> &geometry;
  const std::vector<unsigned char> &flips;
  unsigned int width;
  std::vector<std::vector<Piece<dim>>> by_depth;
};
} // namespace

template <int dim>
std::vector<unsigned int> deal_into_batches(const Geometry<dim> &geometry,
                                            const std::vector<unsigned char> &flips,
                                            unsigned int width)
{
  PieceFinder<dim> finder{geometry, flips, width, {}};
  finder.by_depth.resize(geometry.triangulation.n_levels());
  for (const auto &cell : geometry.triangulation.cell_iterators_on_level(0))
    finder.list(finder.visit(cell));

  std::vector<unsigned int> cells(geometry.n_owned_cells);
  unsigned int *next = cells.data();
  for (unsigned int depth = finder.by_depth.size(); depth-- > 0;)
  {
    const auto &pieces = finder.by_depth[depth];
    const std::size_t per_lane = pieces.size() / width;
    for (std::size_t i = 0; i < per_lane; ++i, next += std::size_t(width) << (dim * depth))
      for (unsigned int l = 0; l < width; ++l)
        finder.sweep(pieces[l * per_lane + i], next + l);

    // Pieces that do not fill the lanes are split, and single cells make the last batch.
    for (std::size_t i = per_lane * width; i < pieces.size(); ++i)
      if (depth == 0)
        finder.sweep(pieces[i], next++);
      else
        for (unsigned int child = 0; child < 1U << dim; ++child)
          finder.list(pieces[i].child(child));
  }
  return cells;
}

template std::vector<unsigned int>
deal_into_batches(const Geometry<1> &, const std::vector<unsigned char> &, unsigned int);
template std::vector<unsigned int>
deal_into_batches(const Geometry<2> &, const std::vector<unsigned char> &, unsigned int);
template std::vector<unsigned int>
deal_into_batches(const Geometry<3> &, const std::vector<unsigned char> &, unsigned int);
} // namespace dealfuse::internal
