#pragma once

#include <dealfuse/operators/continuous/cell_nodes.h>
#include <dealfuse/operators/continuous/tensor_kernel.h>
#include <dealfuse/operators/layout/node_numbering.h>

#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/la_parallel_vector.h>

#include <set>

namespace dealfuse::internal
{
/// One value a node. It is *complete* if its ghost and hanging entries agree with the others.
template <typename Number>
using NodalValues = dealii::LinearAlgebra::distributed::Vector<Number>;
using NodalVector = NodalValues<double>;

/// The components of a vector field.
using NodalField = std::vector<NodalVector>;

using BoundaryIds = std::set<dealii::types::boundary_id>;

/**
 * The continuous Lagrange basis on a tensor product of points, with hanging nodes constrained to
 * the coarse side. The owned cells are visited in batches, one cell a SIMD lane.
 */
class NodalBasis
{
public:
  /// Bases of the same degree can share a numbering.
  NodalBasis(const Connectivity &connectivity, const std::vector<double> &points,
             const std::shared_ptr<const NodeNumbering> &shared_numbering = nullptr);

  NodalVector vector() const { return NodalVector(numbering->partitioner); }
  NodalField field(unsigned int n_components) const
  {
    NodalField components(n_components, vector());
    return components;
  }

  /// The number of lanes that a batch fills.
  unsigned int n_cells(unsigned int batch) const
  {
    return std::min(n_lanes, connectivity.n_owned_cells - batch * n_lanes);
  }

  /// Reads a batch's values from a complete vector.
  void gather(unsigned int batch, const NodalVector &vector, Simd *values) const;
  /// Adds a batch's values, for collect() or sum() to finish.
  void add(unsigned int batch, const Simd *values, NodalVector &vector) const;

  template <typename Number>
  void complete(NodalValues<Number> &vector) const;
  /// The vector, or a complete copy that lasts until the next call.
  template <typename Number>
  const NodalValues<Number> &completed(const NodalValues<Number> &vector) const;

  /// The transpose of complete(): hands ghost and hanging entries on, and leaves them zero.
  template <typename Number>
  void collect(NodalValues<Number> &vector) const;
  /// Hands ghost entries to their owners, and drops the hanging ones.
  template <typename Number>
  void sum(NodalValues<Number> &vector) const;

  /// Calls `function(node, weight)` for each independent node that a node's value is made of.
  template <typename Function>
  void expand(unsigned int node, const Function &function) const
  {
    if (const auto *entries = hanging.get_constraint_entries(node))
      for (const auto &[master, weight] : *entries)
        function(master, weight);
    else
      function(node, 1.);
  }

  /// For each node of a cell, the values there of another basis's functions.
  std::vector<double> values_of(const NodalBasis &other) const;

  /// The independent, owned nodes on these boundaries, in rising order.
  std::vector<unsigned int> boundary_nodes(const BoundaryIds &ids) const;

  /// The number of independent nodes on all ranks.
  std::uint64_t n_unknowns() const;

  dealii::types::global_dof_index global(unsigned int node) const
  {
    return numbering->partitioner->local_to_global(node);
  }

  const Connectivity &connectivity;
  const std::vector<double> points;
  const std::shared_ptr<const NodeNumbering> numbering;
  const unsigned int n_batches, n_nodes;
  const CellNodes cell_nodes;
  /// In local indices.
  dealii::AffineConstraints<double> hanging;

private:
  void constrain(const FacePair &pair, const std::array<std::vector<double>, 2> &to_half);

  bool is_always_complete;
  mutable std::tuple<NodalValues<double>, NodalValues<float>> copies;
};

/// Left in deal.II's ghosted state, a vector would communicate after every arithmetic operation.
template <typename Number>
void update_ghosts(NodalValues<Number> &vector)
{
  vector.update_ghost_values();
  vector.set_ghost_state(false);
}

template <typename Number>
void set_zero(NodalValues<Number> &vector, const std::vector<unsigned int> &nodes)
{
  for (const unsigned int node : nodes)
    vector.local_element(node) = 0;
}
} // namespace dealfuse::internal
