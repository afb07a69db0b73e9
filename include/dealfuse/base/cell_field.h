#pragma once

#include <cassert>
#include <cstddef>
#include <vector>

namespace dealfuse
{
/**
 * Nodal values stored cell by cell: the form in which a solution leaves an operator for output,
 * adaptation and checkpoints.
 *
 * The cells are the locally owned ones, in the order of `active_cell_iterators()`. Each has its own
 * copy of its (p+1)^dim nodes, numbered lexicographically with the first direction running fastest.
 */
class CellField
{
public:
  CellField() = default;

  /// A field of zeros.
  CellField(std::size_t n_cells, unsigned int n_components, unsigned int n_nodes)
      : cells(n_cells), components(n_components), nodes(n_nodes),
        values(n_cells * n_components * n_nodes)
  {
  }

  /// The number of locally owned cells.
  std::size_t n_cells() const { return cells; }
  /// The number of components.
  unsigned int n_components() const { return components; }
  /// The number of nodes of a cell.
  unsigned int n_nodes() const { return nodes; }

  /// The values of one component on one cell. A cell's components follow one another in memory.
  double *operator()(std::size_t cell, unsigned int component = 0)
  {
    assert(cell <= cells && component < components);
    return values.data() + (cell * components + component) * nodes;
  }

  /// The same, to read.
  const double *operator()(std::size_t cell, unsigned int component = 0) const
  {
    assert(cell <= cells && component < components);
    return values.data() + (cell * components + component) * nodes;
  }

private:
  std::size_t cells = 0;
  unsigned int components = 0, nodes = 0;
  std::vector<double> values;
};
} // namespace dealfuse
