#include <dealfuse/operators/sweep/grid_lines.h>

namespace dealfuse::internal
{
template <int dim>
GridLines<dim>::GridLines(const CellIndexing &indexing, unsigned int n_components)
    : n(indexing.n), nc(n_components), derivative(n - 1), nodes(indexing.n_nodes),
      derivatives(nodes.size() * nc), weights(nodes.size()),
      zeros(std::size_t(indexing.n_face_nodes) * nc, Simd(0.))
{
  for (unsigned int open = 0; open < bundles.size(); ++open)
    for (unsigned int k = 0; k < dim; ++k)
    {
      Bundle &lines = bundles[open][k];
      const std::vector<unsigned int> &starts = indexing.face_nodes[2 * std::size_t(k)];
      for (unsigned int j = 0; j < starts.size(); ++j)
      {
        unsigned int lower = 0;
        for (unsigned int d = 0; d < dim; ++d)
          lower |= (d != k && indexing.coordinate(starts[j], d) == 0) << d;
        if ((lower & open) == lower)
        {
          lines.face_nodes.push_back(j);
          lines.lower_faces.push_back(lower);
        }
      }
      for (unsigned int i = 0; i < n; ++i)
        for (const unsigned int j : lines.face_nodes)
        {
          if (i == 0 || i == n - 1)
            lines.ends[i > 0].push_back(lines.cell_nodes.size());
          lines.cell_nodes.push_back(starts[j] + i * indexing.stride[k]);
        }
    }
}

template <int dim>
void GridLines<dim>::lift(const Bundle &lines, const OpenFaces &open_faces, unsigned int batch,
                          unsigned int face)
{
  const Simd *const excess = open_faces.excess_at(batch, face);
  Simd *value = derivatives.data();
  for (unsigned int i = 0; excess && i < n; ++i)
    for (const std::size_t j : lines.face_nodes)
      for (unsigned int c = 0; c < nc; ++c)
        *value++ += open_faces.lift_factor(face, i) * excess[j * nc + c];
}

/// At a closed face each of the two cells has half the weight. The upper one adds both halves, if
/// the lower one can leave its half for it.
template <int dim>
void GridLines<dim>::add_weighted(const Bundle &lines, const Simd *line_weights, const Simd *sides,
                                  const Simd *from_below, Simd *for_above, Prefetcher &prefetcher)
{
  const auto run = [=, &lines, &prefetcher](auto fixed)
  {
    const std::size_t count = fixed, n_lines = lines.face_nodes.size(), p = n - 1;
    const unsigned int *const lower_faces = lines.lower_faces.data();
    const NodeAccess *const access = nodes.data();
    const Simd *const r = derivatives.data();
    const Simd lower_share = 1 + 0.5 * sides[0], upper_share = 1 - 0.5 * sides[1];
    Simd *const w = weights.data();
    for (std::size_t line = 0; line < n_lines; ++line)
    {
      prefetcher();
      const std::size_t last = p * n_lines + line;
      const Simd weight = line_weights[lower_faces[line]];
      const Simd lower = w[line] = lower_share * weight, upper = w[last] = upper_share * weight;
      Simd *result = access[line].result;
      for (std::size_t c = 0; c < count; ++c)
        result[c] += lower * r[line * count + c] + from_below[line * count + c];
      for (std::size_t node = line + n_lines; node < last; node += n_lines)
      {
        result = access[node].result;
        for (std::size_t c = 0; c < count; ++c)
          result[c] += weight * r[node * count + c];
      }
      result = access[last].result;
      for (std::size_t c = 0; c < count; ++c)
        if (for_above)
          for_above[line * count + c] = upper * r[last * count + c];
        else
          result[c] += upper * r[last * count + c];
    }
  };
  with_components(nc, run);
}

template <int dim>
void GridLines<dim>::add(const CellPhysics<dim> &physics, BatchWork<dim> &work,
                         const OpenFaces &open_faces, const BatchFaces<dim> &faces, double factor)
{
  // A line on lower faces counts only in the lanes where they all are open.
  std::array<Simd, 1U << dim> line_weights;
  line_weights[0] = factor * work.metric[0].inverse_jacobian;
  unsigned int open = 0;
  for (std::size_t k = 0; k < dim; ++k)
  {
    open |= any_of(faces.sides[2 * k] == 0) << k;
    for (unsigned int lower = 0; lower < 1U << k; ++lower)
      line_weights[lower + (1U << k)] = line_weights[lower] * (1 + faces.sides[2 * k]);
  }

  BatchWork<dim> along{work.batch,         work.indexing,  work.metric,    nodes.data(),
                       derivatives.data(), weights.data(), work.prefetcher};
  for (unsigned int k = 0, face = 0; k < dim; ++k, face += 2)
  {
    const Bundle &lines = bundles[open][k];
    std::transform(lines.cell_nodes.begin(), lines.cell_nodes.end(), nodes.begin(),
                   [all = work.nodes](unsigned int node) { return all[node]; });
    physics.compute_flux(along, k, lines.cell_nodes.size());
    derivative.along(1, 0, lines.face_nodes.size() * nc, along.residual, along.residual);
    for (unsigned int end = 0; end < 2 && open_faces.has_lifts(work.batch); ++end)
      lift(lines, open_faces, work.batch, face + end);

    const Simd *const below = faces.handed_over[face] ? faces.handed_over[face] : zeros.data();
    Simd *const above = faces.handed_over[face + 1];
    add_weighted(lines, line_weights.data(), faces.sides + face, below, above, along.prefetcher);
    physics.upwind(along, k, lines.ends[0], faces.sides[face], below);
    if (!above)
      physics.upwind(along, k, lines.ends[1], faces.sides[face + 1], zeros.data());
  }
}

template class GridLines<1>;
template class GridLines<2>;
template class GridLines<3>;
} // namespace dealfuse::internal
