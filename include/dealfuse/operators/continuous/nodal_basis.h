#pragma once

#include <dealfuse/operators/continuous/tensor_kernel.h>
#include <dealfuse/operators/layout/node_numbering.h>

#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/la_parallel_vector.h>

#include <set>

namespace dealfuse::internal
{
/// One value a node. It is *complete* if its ghost and hanging entries agree with the others.
using NodalVector = dealii::LinearAlgebra::distributed::Vector<double>;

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

  void complete(NodalVector &vector) const;
  /// The vector, or a complete copy that lasts until the next call.
  const NodalVector &completed(const NodalVector &vector) const;

  /// The transpose of complete(): hands ghost and hanging entries on, and leaves them zero.
  void collect(NodalVector &vector) const;
  /// Hands ghost entries to their owners, and drops the hanging ones.
  void sum(NodalVector &vector) const;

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
  /// In local indices.
  dealii::AffineConstraints<double> hanging;

private:
  void constrain(const FacePair &pair, const std::array<std::vector<double>, 2> &to_half);

  bool is_always_complete;
  mutable NodalVector copy;
};

/// Left in deal.II's ghosted state, a vector would communicate after every arithmetic operation.
inline void update_ghosts(NodalVector &vector)
{
  vector.update_ghost_values();
  vector.set_ghost_state(false);
}

inline void set_zero(NodalVector &vector, const std::vector<unsigned int> &nodes)
{
  for (const unsigned int node : nodes)
    vector.local_element(node) = 0;
}
} // namespace dealfuse::internal
