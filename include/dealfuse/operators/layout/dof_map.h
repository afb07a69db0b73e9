#pragma once

#include <dealfuse/operators/layout/node_layout.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/la_parallel_vector.h>

namespace dealfuse::internal
{
/**
 * The geometry for an operator on this DoFHandler. Throws InputError unless that has one element,
 * with FUSE's nodes for each of `n_components`, and a degree from `least_degree` to 20.
 */
template <int dim>
std::shared_ptr<const Geometry<dim>>
geometry_for(const dealii::Mapping<dim> &mapping, const dealii::DoFHandler<dim> &dof_handler,
             unsigned int n_components, unsigned int least_degree = 2);

/// For each of an element's unknowns, its lexicographic node. Throws InputError like the above.
template <int dim>
std::vector<unsigned int> nodes_of_element(const dealii::FiniteElement<dim> &fe,
                                           unsigned int n_components);

/**
 * Copies between a DoFHandler's numbering and a NodeLayout's.
 *
 * They differ in more than order. A node on a periodic face has several indices, and reads the
 * smallest. An index on a coarse-fine face may have several nodes, and takes their mean.
 */
class DofMap
{
public:
  using Vector = dealii::LinearAlgebra::distributed::Vector<double>;
  using Index = dealii::types::global_dof_index;

  template <int dim>
  DofMap(const dealii::DoFHandler<dim> &dof_handler, const Geometry<dim> &geometry,
         const NodeLayout &layout, unsigned int n_components);

  void to_native(const Vector &src, NativeVector &dst) const;
  void from_native(const NativeVector &src, Vector &dst) const;

  /// An index's share of a double in a NativeVector.
  struct Share
  {
    std::size_t address;
    unsigned int local_index;
    double weight;
  };

  std::shared_ptr<const dealii::Utilities::MPI::Partitioner> partitioner;
  /// For each double of a NativeVector, the index that it reads, or an invalid one.
  std::vector<Index> sources;
  /// Of the owned indices, sorted by address.
  std::vector<Share> shares;

private:
  void check_layout(const Vector &vector) const;

  const NodeLayout &layout;
  const unsigned int nc;
  /// The owned doubles of `sources`, as local indices.
  std::vector<unsigned int> local_sources;
  mutable Vector ghosted;
};
} // namespace dealfuse::internal
