#include <dealfuse/operators/general_loop.h>

namespace dealfuse::internal
{
template <int dim>
GeneralLoop<dim>::GeneralLoop(const Geometry<dim> &geometry, const NodeLayout &layout,
                              unsigned int n_components)
    : metrics(geometry, layout), layout(layout), derivative(geometry.derivative), nc(n_components),
      first_touches(layout.links.n_batches), values(geometry.n_nodes * nc), residual(values.size())
{
  std::vector<bool> started(layout.links.n_batches);
  const auto touch = [&](unsigned int block)
  {
    if (block < started.size() && !started[block])
    {
      started[block] = true;
      blocks.push_back(block);
    }
  };
  for (const auto &phase : layout.phases)
    for (const unsigned int batch : phase)
    {
      first_touches[batch].first = blocks.size();
      touch(batch);
      for (unsigned int l = 0; l < n_lanes; ++l)
        for (const SurfaceNode &entry : layout.indexing.surface)
          touch(layout.slot(layout.cell(batch, l), entry.node) /
                (n_lanes * layout.links.block_size));
      first_touches[batch].second = blocks.size();
    }
}

template <int dim>
void GeneralLoop<dim>::sweep(const std::vector<unsigned int> &batches,
                             const CellPhysics<dim> &physics, const OpenFaces &faces, const Simd *u,
                             const Stage &stage)
{
  const std::size_t block_size = layout.links.block_size * nc;
  const unsigned int n_lines = dim * layout.indexing.n_face_nodes;
  const Simd *operand = stage.first_operand(u);
  for (std::size_t i = 0; i < batches.size(); ++i)
  {
    const unsigned int batch = batches[i];
    const std::size_t ahead = batches[std::min(i + 2, batches.size() - 1)] * block_size;
    const BatchWork<dim> work{batch,
                              layout.indexing,
                              derivative.data(),
                              metrics[batch],
                              values.data(),
                              residual.data(),
                              {Prefetcher(u + ahead, block_size, n_lines),
                               Prefetcher(operand + ahead, block_size, n_lines)}};

    layout.links.gather(batch, u, nc, values.data());
    physics.differentiate(work);
    faces.lift(batch, 0, residual.data());
    junctions.collect(work, -stage.factor);
    physics.upwind(work, shares[batch], -stage.factor);

    for (unsigned int j = first_touches[batch].first; j < first_touches[batch].second; ++j)
      stage.start(blocks[j] * block_size, block_size);
    layout.links.scatter_add(batch, residual.data(), nc, stage.result.data());
  }
}

template <int dim>
void GeneralLoop<dim>::apply(const CellPhysics<dim> &physics, OpenFaces &faces,
                             const NativeVector &u, const Stage &stage)
{
  using Operation = GhostExchange::Operation;
  const NativeVector &result = stage.result;
  layout.exchange.start(Operation::update, u);
  const std::size_t in_blocks = std::size_t(layout.links.n_batches) * layout.links.block_size * nc;
  stage.start(in_blocks, result.owned_size() - in_blocks);
  result.zero_ghosts();
  sweep(layout.phases[0], physics, faces, u.data(), stage);
  layout.exchange.finish(Operation::update, u);

  faces.evaluate(physics, u.data());
  sweep(layout.phases[1], physics, faces, u.data(), stage);
  junctions.distribute(true, physics, u.data(), result.data());

  layout.exchange.start(Operation::add, result);
  sweep(layout.phases[2], physics, faces, u.data(), stage);
  junctions.distribute(false, physics, u.data(), result.data());
  layout.exchange.finish(Operation::add, result);
}

template class GeneralLoop<1>;
template class GeneralLoop<2>;
template class GeneralLoop<3>;
} // namespace dealfuse::internal
