#include <dealfuse/study/adaptation/marking.h>

#include <deal.II/base/mpi.h>
#include <deal.II/base/partitioner.h>
#include <deal.II/distributed/tria_base.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/lac/la_parallel_vector.h>

#include <algorithm>
#include <cmath>

namespace dealfuse::internal
{
namespace
{
/// Which cells touch, across ranks and periodic boundaries. Touching cells always share a vertex.
class TouchingCells
{
public:
  template <int dim>
  explicit TouchingCells(const Geometry<dim> &geometry)
      : dim(dim), n_owned(geometry.n_owned_cells), communicator(geometry.communicator),
        at_vertex(geometry.triangulation.n_vertices())
  {
    const auto partitioner =
        dynamic_cast<const dealii::parallel::TriangulationBase<dim> &>(geometry.triangulation)
            .global_active_cell_index_partitioner()
            .lock();
    exchange.reinit(partitioner);
    std::map<unsigned int, std::vector<unsigned int>> groups;
    std::map<unsigned int, unsigned int> group_of;
    dealii::GridTools::collect_coinciding_vertices(geometry.triangulation, groups, group_of);
    const auto representative = [&](const unsigned int vertex)
    {
      const auto group = group_of.find(vertex);
      return group == group_of.end() ? vertex : groups[group->second].front();
    };

    for (const auto &cell : geometry.cells)
    {
      levels.push_back(cell->level());
      slots.push_back(partitioner->global_to_local(cell->global_active_cell_index()));
      for (unsigned int v = 0; v < 1U << dim; ++v)
        vertices.push_back(representative(cell->vertex_index(v)));
      const unsigned int child =
          cell->level() > 0 ? cell->parent()->child_iterator_to_index(cell) : 0;
      centres.push_back(cell->vertex_index((1U << dim) - 1 - child));
    }
  }

  /// Takes a value for each owned cell, for around() and in_family(), and appends the ghosts'.
  void load(std::vector<double> &values)
  {
    for (unsigned int cell = 0; cell < n_owned; ++cell)
      exchange.local_element(slots[cell]) = values[cell];
    exchange.update_ghost_values();
    values.resize(levels.size());
    std::fill(at_vertex.begin(), at_vertex.end(), -HUGE_VAL);
    for (unsigned int cell = 0; cell < levels.size(); ++cell)
      post(cell, values[cell] = exchange.local_element(slots[cell]));
  }

  /// The largest value of a cell and those that it touches.
  double around(const unsigned int cell) const
  {
    double largest = -HUGE_VAL;
    for (unsigned int v = cell << dim; v < (cell + 1) << dim; ++v)
      largest = std::max(largest, at_vertex[vertices[v]]);
    return largest;
  }

  /// The largest value at the centre of a cell's parent.
  double in_family(const unsigned int cell) const { return at_vertex[centres[cell]]; }

  /// Raises each value to `least(cell)` until none changes. The end does not depend on the order.
  template <typename Rule>
  void settle(std::vector<double> &values, const Rule &least)
  {
    for (unsigned int changed = 1, sweep = 0; changed > 0; ++sweep)
    {
      load(values);
      changed = 0;
      for (unsigned int i = 0; i < n_owned; ++i)
      {
        const unsigned int cell = sweep % 2 == 0 ? i : n_owned - 1 - i;
        if (const double value = least(cell); value > values[cell])
        {
          post(cell, values[cell] = value);
          changed = 1;
        }
      }
      changed = dealii::Utilities::MPI::max(changed, communicator);
    }
  }

  const unsigned int dim, n_owned;
  const MPI_Comm communicator;
  std::vector<double> levels;

private:
  void post(const unsigned int cell, const double value)
  {
    for (unsigned int v = cell << dim; v < (cell + 1) << dim; ++v)
      at_vertex[vertices[v]] = std::max(at_vertex[vertices[v]], value);
  }

  std::vector<unsigned int> vertices, centres, slots;
  std::vector<double> at_vertex;
  dealii::LinearAlgebra::distributed::Vector<double> exchange;
};

/// Raises the levels that cells want, so that each level extends `rule.buffer` cells further.
void add_buffer(TouchingCells &cells, const MarkingRule &rule, std::vector<double> &wanted)
{
  // A cell that wants level l starts at a distance of b / 2^l. The distance grows by the size of
  // each cell passed, and asks for one level less each time it doubles. It is stored negated.
  const double b = rule.buffer, out_of_reach = -std::ldexp(b, -rule.lowest_level);
  std::vector<double> distances(cells.n_owned), sizes(cells.n_owned);
  for (unsigned int cell = 0; cell < cells.n_owned; ++cell)
  {
    distances[cell] = std::max(out_of_reach, -b * std::exp2(-wanted[cell]));
    sizes[cell] = std::exp2(-cells.levels[cell]);
  }
  cells.settle(distances, [&](unsigned int cell) { return cells.around(cell) - sizes[cell]; });
  for (unsigned int cell = 0; cell < cells.n_owned; ++cell)
    wanted[cell] = std::max<double>(wanted[cell], -std::ilogb(cells.around(cell) / b));
}

/// The level of each cell after adaptation, ghosts included.
std::vector<double> new_levels(TouchingCells &cells, const std::vector<double> &indicator,
                               const MarkingRule &rule, const double threshold)
{
  std::vector<double> wanted(cells.n_owned, rule.lowest_level);
  for (unsigned int cell = 0; cell < cells.n_owned; ++cell)
    if (indicator[cell] >= rule.coarsen_ratio * threshold)
      wanted[cell] =
          std::min<double>(cells.levels[cell] + (indicator[cell] > threshold), rule.highest_level);
  if (rule.buffer > 0)
    add_buffer(cells, rule, wanted);

  // deal.II lets a cell coarsen beside a finer one only if it sees that one's flag, on one rank.
  cells.load(cells.levels);
  for (unsigned int cell = 0; cell < cells.n_owned; ++cell)
    wanted[cell] = std::clamp(wanted[cell], cells.around(cell) - 1, cells.levels[cell] + 1);
  cells.settle(wanted,
               [&](unsigned int cell) {
                 return std::max(cells.around(cell) - 1,
                                 std::min(cells.in_family(cell), cells.levels[cell]));
               });
  return wanted;
}

std::uint64_t count_cells(const TouchingCells &cells, const std::vector<double> &levels)
{
  double count = 0;
  for (unsigned int cell = 0; cell < cells.n_owned; ++cell)
    count += std::exp2(cells.dim * (levels[cell] - cells.levels[cell]));
  return std::llround(dealii::Utilities::MPI::sum(count, cells.communicator));
}
} // namespace

template <int dim>
Marking mark_cells(const Geometry<dim> &geometry, const std::vector<double> &indicator,
                   const MarkingRule &rule)
{
  double largest = 0;
  for (const double value : indicator)
    largest = std::max(largest, value);
  largest = dealii::Utilities::MPI::max(largest, geometry.communicator);

  TouchingCells cells(geometry);
  // The odd factor keeps the threshold clear of the ties that symmetry and round numbers make.
  double threshold =
      (1 - 1.1e-6) * std::max({rule.refine_threshold * largest, rule.tolerance, 1e-200});
  std::vector<double> levels = new_levels(cells, indicator, rule, threshold);
  const bool is_capped = count_cells(cells, levels) > rule.maximum_cells;
  if (is_capped)
  {
    // At this value no cell is marked, and a buffer has no cell to surround.
    double fitting =
        std::min(2 * largest / (rule.coarsen_ratio > 0 ? rule.coarsen_ratio : 1), 1e300);
    while (fitting > 1.001 * threshold)
    {
      const double middle = std::sqrt(threshold) * std::sqrt(fitting);
      const bool fits =
          count_cells(cells, new_levels(cells, indicator, rule, middle)) <= rule.maximum_cells;
      (fits ? fitting : threshold) = middle;
    }
    levels = new_levels(cells, indicator, rule, fitting);
  }

  unsigned int changed = 0;
  for (unsigned int cell = 0; cell < levels.size(); ++cell)
  {
    if (levels[cell] > cells.levels[cell])
      geometry.cells[cell]->set_refine_flag();
    else if (levels[cell] < cells.levels[cell])
      geometry.cells[cell]->set_coarsen_flag();
    changed |= levels[cell] != cells.levels[cell];
  }
  return {dealii::Utilities::MPI::max(changed, geometry.communicator) > 0,
          count_cells(cells, levels), is_capped};
}

template Marking mark_cells(const Geometry<1> &, const std::vector<double> &, const MarkingRule &);
template Marking mark_cells(const Geometry<2> &, const std::vector<double> &, const MarkingRule &);
template Marking mark_cells(const Geometry<3> &, const std::vector<double> &, const MarkingRule &);
} // namespace dealfuse::internal
