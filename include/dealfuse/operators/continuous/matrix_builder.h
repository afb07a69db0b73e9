#pragma once

#include <dealfuse/operators/continuous/nodal_basis.h>

namespace dealii::TrilinosWrappers
{
class SparseMatrix;
}

namespace dealfuse::internal
{
using SparseMatrix = dealii::TrilinosWrappers::SparseMatrix;

/// Sums entries, given on any rank and in any order, into a matrix whose pattern is not known.
class MatrixBuilder
{
public:
  using Index = dealii::types::global_dof_index;

  /// The rows and the columns that this rank owns.
  MatrixBuilder(dealii::IndexSet rows, dealii::IndexSet columns, MPI_Comm communicator);

  /// For a square matrix on the nodes of a basis.
  explicit MatrixBuilder(const NodalBasis &basis);

  void add(Index row, Index column, double value)
  {
    if (value != 0)
      entries.push_back({row, column, value});
  }

  /// For two local nodes of a basis. A hanging one hands the value on to those that it is made of.
  void add(const NodalBasis &basis, unsigned int row, unsigned int column, double value);

  /// Calls `function(row, column, value)` for the entries in a matrix's owned rows.
  static void for_each_entry(const SparseMatrix &matrix,
                             const std::function<void(Index, Index, double)> &function);

  void add(const SparseMatrix &matrix, double factor = 1);

  /// Multiplies the entries so far. Algebraic multigrid has thresholds that suit a size near 1.
  void scale(double factor)
  {
    for (Entry &entry : entries)
      entry.value *= factor;
  }

  /// Takes some owned nodes, and the hanging ones, out of the system: their rows and columns
  /// become those of the identity.
  void eliminate(const NodalBasis &basis, const std::vector<unsigned int> &nodes);

  /// Collective. This leaves the builder empty.
  void build(SparseMatrix &matrix);

private:
  struct Entry
  {
    Index row, column;
    double value;
  };

  dealii::IndexSet rows, columns;
  MPI_Comm communicator;
  std::vector<Entry> entries;
  std::vector<Index> eliminated;
};
} // namespace dealfuse::internal
