#include <dealfuse/operators/continuous/low_order.h>

namespace dealfuse::internal
{
namespace
{
/// A batch's entries, between the nodes of a cell.
using CellEntries = std::map<std::pair<unsigned int, unsigned int>, Simd>;

/// Adds the terms of one corner of a subcell. The bits of `sides` say on which sides of it that
/// lies.
void add_corner(const NodalBasis &basis, unsigned int node, unsigned int sides, const Simd *metric,
                const Simd &k, double shift, CellEntries &entries)
{
  const CellIndexing &indexing = basis.numbering->indexing;
  const unsigned int dim = indexing.dim;
  std::array<unsigned int, 3> neighbors{};
  std::array<double, 3> steps{};
  Simd weight = metric[dim * dim];
  for (unsigned int a = 0; a < dim; ++a)
  {
    const unsigned int i = indexing.coordinate(node, a), j = (sides >> a) & 1U ? i + 1 : i - 1;
    if (j >= indexing.n)
      return;
    neighbors[a] = node + (j - i) * indexing.stride[a];
    steps[a] = basis.points[j] - basis.points[i];
    weight *= std::abs(steps[a]) / 2;
  }
  const auto add = [&](unsigned int row, unsigned int column, const Simd &value) {
    entries.try_emplace({row, column}, 0.).first->second += value;
  };
  add(node, node, shift * weight);
  for (unsigned int a = 0; a < dim; ++a)
    for (unsigned int b = 0; b < dim; ++b)
    {
      const Simd value = weight * k * metric_product(dim, metric, a, b) / (steps[a] * steps[b]);
      add(neighbors[a], neighbors[b], value);
      add(neighbors[a], node, -value);
      add(node, neighbors[b], -value);
      add(node, node, value);
    }
}
} // namespace

void assemble_low_order(const GalerkinLaplacian &laplacian, double shift, MatrixBuilder &builder)
{
  const NodalBasis &basis = laplacian.basis;
  const CellQuadrature &nodes = laplacian.space.quadrature(PointSet::lobatto);
  CellEntries entries;
  SimdVector penalties;
  for (unsigned int batch = 0; batch < basis.n_batches; ++batch)
  {
    for (auto &entry : entries)
      entry.second = 0.;
    // A node takes k from the quadrature point of the same number, which is next to it.
    for (unsigned int node = 0; node < basis.n_nodes; ++node)
      for (unsigned int sides = 0; sides < 1U << laplacian.space.dim; ++sides)
        add_corner(basis, node, sides, nodes.metric(batch)[node],
                   laplacian.diffusivity(batch)[node], shift, entries);
    penalties.assign(basis.n_nodes, 0.);
    if (laplacian.weak)
      laplacian.weak->add_diagonal(batch, penalties.data());

    for (unsigned int l = 0; l < basis.n_cells(batch); ++l)
    {
      const unsigned int *const index = (*basis.numbering)[batch * n_lanes + l];
      for (const auto &[place, value] : entries)
        builder.add(basis, index[place.first], index[place.second],
                    lane(place.first == place.second ? value + penalties[place.first] : value, l));
    }
  }
}

double largest_aspect_ratio(const GalerkinLaplacian &laplacian)
{
  const unsigned int dim = laplacian.space.dim;
  Simd largest = 1.;
  for (unsigned int batch = 0; batch < laplacian.basis.n_batches; ++batch)
  {
    const BatchMetric metric = laplacian.quadrature.metric(batch);
    // One point near the centre stands for the cell, whose corners may be degenerate.
    unsigned int centre = 0;
    for (unsigned int k = 0; k < dim; ++k)
      centre += laplacian.space.degree / 2 * laplacian.basis.numbering->indexing.stride[k];
    for (unsigned int ab = 0; ab < dim * dim; ++ab)
      largest = larger(metric_product(dim, metric[centre], ab / dim, ab / dim) /
                           metric_product(dim, metric[centre], ab % dim, ab % dim),
                       largest);
  }
  return std::sqrt(dealii::Utilities::MPI::max(hmax(largest), laplacian.space.communicator));
}
} // namespace dealfuse::internal
