#include <dealfuse/element/line_basis.h>
#include <dealfuse/element/line_matrices.h>
#include <dealfuse/operators/continuous/nodal_basis.h>

namespace dealfuse::internal
{
NodalBasis::NodalBasis(const Connectivity &connectivity, const std::vector<double> &points,
                       const std::shared_ptr<const NodeNumbering> &shared_numbering)
    : connectivity(connectivity), points(points),
      numbering(shared_numbering ? shared_numbering
                                 : std::make_shared<NodeNumbering>(
                                       connectivity, points.size() - 1, Continuity::continuous,
                                       std::vector<unsigned char>(), n_float_lanes)),
      n_batches((connectivity.n_owned_cells + n_lanes - 1) / n_lanes),
      n_nodes(numbering->indexing.n_nodes),
      cell_nodes((*numbering)[0], connectivity.n_owned_cells, n_nodes),
      is_always_complete(connectivity.coarse_fine.empty() &&
                         dealii::Utilities::MPI::n_mpi_processes(connectivity.communicator) == 1)
{
  const std::array<std::vector<double>, 2> to_half = {
      interpolation_matrix(points, in_half(points, 0)),
      interpolation_matrix(points, in_half(points, 1))};
  for (const FacePair &pair : connectivity.coarse_fine)
    constrain(pair, to_half);
  hanging.close();
}

void NodalBasis::constrain(const FacePair &pair, const std::array<std::vector<double>, 2> &to_half)
{
  const unsigned int n = points.size(), n_face_nodes = numbering->indexing.n_face_nodes;
  const unsigned int shared_corner = (n - 1) * (pair.halves % 2 + pair.halves / 2 * n);
  for (unsigned int i = 0; i < n_face_nodes; ++i)
  {
    const unsigned int node = numbering->inner(pair, i);
    if (i == shared_corner || hanging.is_constrained(node))
      continue;

    // A periodic face can hold a node twice.
    std::map<unsigned int, double> weights;
    for (unsigned int j = 0; j < n_face_nodes; ++j)
    {
      double weight = to_half[pair.halves % 2][i % n * n + j % n];
      if (connectivity.dim == 3)
        weight *= to_half[pair.halves / 2][i / n * n + j / n];
      if (std::abs(weight) > 1e-15)
        weights[numbering->outer(pair, j)] += weight;
    }
    hanging.add_line(node);
    hanging.add_entries(node, {weights.begin(), weights.end()});
  }
}

void NodalBasis::gather(unsigned int batch, const NodalVector &vector, Simd *values) const
{
  cell_nodes.of(batch).gather(vector.begin(), values);
}

void NodalBasis::add(unsigned int batch, const Simd *values, NodalVector &vector) const
{
  cell_nodes.of(batch).scatter<true>(values, vector.begin());
}

template <typename Number>
void NodalBasis::complete(NodalValues<Number> &vector) const
{
  update_ghosts(vector);
  Number *values = vector.begin();
  for (const auto &line : hanging.get_lines())
  {
    values[line.index] = 0;
    for (const auto &[master, weight] : line.entries)
      values[line.index] += weight * values[master];
  }
}

template <typename Number>
const NodalValues<Number> &NodalBasis::completed(const NodalValues<Number> &vector) const
{
  if (is_always_complete)
    return vector;
  auto &copy = std::get<NodalValues<Number>>(copies);
  if (copy.size() == 0)
    copy.reinit(numbering->partitioner);
  copy.copy_locally_owned_data_from(vector);
  complete(copy);
  return copy;
}

template <typename Number>
void NodalBasis::collect(NodalValues<Number> &vector) const
{
  Number *values = vector.begin();
  for (const auto &line : hanging.get_lines())
    for (const auto &[master, weight] : line.entries)
      values[master] += weight * values[line.index];
  sum(vector);
}

template <typename Number>
void NodalBasis::sum(NodalValues<Number> &vector) const
{
  for (const auto &line : hanging.get_lines())
    vector.begin()[line.index] = 0;
  vector.compress(dealii::VectorOperation::add);
}

std::vector<double> NodalBasis::values_of(const NodalBasis &other) const
{
  std::vector<double> table(other.n_nodes * other.n_nodes), scratch;
  for (unsigned int i = 0; i < other.n_nodes; ++i)
    table[i * other.n_nodes + i] = 1;
  apply_along_all(connectivity.dim, interpolation_matrix(other.points, points), other.points.size(),
                  table, scratch);
  return table;
}

std::vector<unsigned int> NodalBasis::boundary_nodes(const BoundaryIds &ids) const
{
  std::vector<unsigned int> nodes;
  for (const BoundaryFace &face : connectivity.boundary)
    if (ids.count(face.id))
      for (const unsigned int i : numbering->indexing.face_nodes[face.face])
        if (const unsigned int node = (*numbering)[face.cell][i]; node != invalid_index)
          expand(node, [&](unsigned int master, double) { nodes.push_back(master); });
  std::sort(nodes.begin(), nodes.end());
  const auto owned_end = std::lower_bound(nodes.begin(), nodes.end(), numbering->n_owned);
  return {nodes.begin(), std::unique(nodes.begin(), owned_end)};
}

std::uint64_t NodalBasis::n_unknowns() const
{
  std::uint64_t count = numbering->n_owned;
  for (const auto &line : hanging.get_lines())
    count -= line.index < numbering->n_owned;
  return dealii::Utilities::MPI::sum(count, connectivity.communicator);
}

#define DEALFUSE_INSTANTIATE(Number)                                                               \
  template void NodalBasis::complete(NodalValues<Number> &) const;                                 \
  template const NodalValues<Number> &NodalBasis::completed(const NodalValues<Number> &) const;    \
  template void NodalBasis::collect(NodalValues<Number> &) const;                                  \
  template void NodalBasis::sum(NodalValues<Number> &) const;
DEALFUSE_INSTANTIATE(double)
DEALFUSE_INSTANTIATE(float)
#undef DEALFUSE_INSTANTIATE
} // namespace dealfuse::internal
