#include <dealfuse/operators/continuous/upwind_average.h>

#include <numeric>

namespace dealfuse::internal
{
UpwindAverage::UpwindAverage(const ContinuousSpace &space)
    : basis(space.fuse), extra(basis.n_batches)
{
  const Connectivity &connectivity = space.connectivity;
  const CellQuadrature &nodes = space.quadrature(PointSet::fuse);
  for (unsigned int batch = 0; batch < basis.n_batches; ++batch)
  {
    const Simd *weights = nodes.weights(batch);
    volumes.push_back(std::accumulate(weights, weights + basis.n_nodes, Simd(0.)));
    for (unsigned int face = 0; face < 2 * space.dim; ++face)
      signs.emplace_back(outward_sign(face));
  }
  for (const auto &[cell, face, id] : connectivity.boundary)
    if (cell < connectivity.n_owned_cells)
      lane(signs[cell / n_lanes * 2 * space.dim + face], cell % n_lanes) = 0;
  for (const FacePair &pair : connectivity.coarse_fine)
    if (pair.cell < connectivity.n_owned_cells)
      add_touches(pair);

  unsigned int pitch = 0;
  for (unsigned int batch = 0; batch < basis.n_batches; ++batch)
    pitch = std::max(pitch, n_slots(batch));
  node_kernel = std::make_unique<TensorKernel>(space.dim, basis.points, pitch);
}

void UpwindAverage::add_touches(const FacePair &pair)
{
  const CellIndexing &indexing = basis.numbering->indexing;
  const unsigned int n = indexing.n;
  std::vector<Touch> &touches = extra[pair.cell / n_lanes];
  for (unsigned int j = 0; j < indexing.n_face_nodes; ++j)
  {
    Touch touch{pair.cell % n_lanes, basis.numbering->outer(pair, j), 1U << pair.face, {}};

    // The coarse node's coordinates on the fine face, and the fine cell's other faces through it.
    std::vector<double> xi(indexing.dim - 1);
    bool is_inside = true;
    for (unsigned int t = 0; t < xi.size(); ++t)
    {
      xi[t] = 2 * basis.points[t == 0 ? j % n : j / n] - ((pair.halves >> t) & 1U);
      is_inside = is_inside && std::abs(xi[t] - 0.5) < 0.5 + 1e-12;
      if (std::abs(xi[t] - 0.5) > 0.5 - 1e-12)
        touch.faces |= 1U << (2 * (t + (t >= pair.face / 2U)) + (xi[t] > 0.5));
    }
    const auto is_same = [&](const Touch &other)
    { return other.lane == touch.lane && other.node == touch.node && other.faces == touch.faces; };
    if (!is_inside || touch.node == basis.numbering->inner(pair, j) ||
        std::any_of(touches.begin(), touches.end(), is_same))
      continue;

    const std::vector<double> shapes = interpolation_matrix(basis.points, xi);
    for (unsigned int i = 0; i < indexing.n_face_nodes; ++i)
      touch.stencil.emplace_back(indexing.face_nodes[pair.face][i],
                                 shapes[i % n] * (xi.size() == 2 ? shapes[n + i / n] : 1.));
    touches.push_back(std::move(touch));
  }
}

unsigned int UpwindAverage::node(unsigned int batch, unsigned int slot, unsigned int l) const
{
  if (slot < basis.n_nodes)
    return l < basis.n_cells(batch) ? (*basis.numbering)[batch * n_lanes + l][slot] : invalid_index;
  const Touch &touch = extra[batch][slot - basis.n_nodes];
  return touch.lane == l ? touch.node : invalid_index;
}

void UpwindAverage::extend(unsigned int batch, Simd *values, unsigned int n_components) const
{
  for (unsigned int c = 0; c < n_components; ++c, values += node_kernel->pitch)
  {
    Simd *slot = values + basis.n_nodes;
    for (const Touch &touch : extra[batch])
    {
      Simd sum = 0.;
      for (const auto &[i, weight] : touch.stencil)
        sum += weight * values[i];
      *slot++ = sum;
    }
  }
}

void UpwindAverage::gather(unsigned int batch, const NodalVector &vector, Simd *values) const
{
  basis.gather(batch, vector, values);
  values += basis.n_nodes;
  for (const Touch &touch : extra[batch])
    *values++ = vector.begin()[touch.node];
}

void UpwindAverage::add(unsigned int batch, const Simd *values, NodalVector &vector) const
{
  basis.add(batch, values, vector);
  values += basis.n_nodes;
  for (const Touch &touch : extra[batch])
    vector.begin()[touch.node] += lane(*values++, touch.lane);
}

void UpwindAverage::weigh(unsigned int batch, const Simd *velocity, Simd *weights) const
{
  const unsigned int dim = node_kernel->dim, pitch = node_kernel->pitch;
  const Simd downwind = negligible * volumes[batch];
  std::fill_n(weights, n_slots(batch), volumes[batch]);
  for_each_face(batch,
                [&](unsigned int slot, unsigned int k, const Simd &sign)
                {
                  // A tie, within round-off, counts as leaving.
                  Simd outflow = sign * velocity[k * pitch + slot];
                  for (unsigned int i = 0; i < dim; ++i)
                    outflow += 1e-10 * abs(velocity[i * pitch + slot]);
                  weights[slot] = choose(outflow < 0, downwind, weights[slot]);
                });
}
} // namespace dealfuse::internal
