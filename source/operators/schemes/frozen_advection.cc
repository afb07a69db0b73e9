#include <dealfuse/operators/schemes/advection_rows.h>
#include <dealfuse/operators/schemes/frozen_advection.h>
#include <dealfuse/operators/schemes/speed_range.h>

namespace dealfuse::internal
{
namespace
{
/// For each cell, the directions along which the velocity at its centre runs backwards.
template <int dim>
std::vector<unsigned char> upwind_flips(const Geometry<dim> &geometry,
                                        const PointFunction &velocity)
{
  std::vector<unsigned char> flips(geometry.cells.size());
  for (unsigned int cell = 0; velocity && cell < flips.size(); ++cell)
  {
    dealii::Point<dim> centre;
    std::array<Direction<dim, double>, 3> tangents{};
    for (unsigned int v = 0; v < 1U << dim; ++v)
    {
      centre += geometry.vertex(cell, v) / (1U << dim);
      for (unsigned int k = 0; k < dim; ++k)
        for (unsigned int i = 0; i < dim; ++i)
          tangents[k][i] += outward_sign(v >> k) * geometry.vertex(cell, v)[i];
    }
    Metric<dim, double> metric;
    set_cofactors<dim>(tangents, metric);
    Direction<dim, double> a;
    velocity.evaluate(centre, 0, a.data());
    for (unsigned int k = 0; k < dim; ++k)
      if (dot(a, metric.m[k]) < -1e-10 * length(a) * length(metric.m[k]))
        flips[cell] |= 1U << k;
  }
  return flips;
}

/// Whether `count` values agree to round-off in every lane.
bool is_uniform(const Simd *values, unsigned int count, const Simd &scale)
{
  return std::all_of(values, values + count,
                     [&](const Simd &value)
                     { return all_of(abs(value - *values) <= 4e-15 * scale); });
}

/// Appends the multilinear form of one direction's terms. Returns whether it gives them back.
bool fit_multilinear(unsigned int dim, const std::vector<double> &fractions, const Simd *terms,
                     const Simd &scale, std::vector<Simd> &form)
{
  const unsigned int p = fractions.size(), n = p + 1;
  const std::size_t first = form.size();
  form.resize(first + (n << (dim - 1)));
  for (unsigned int j = 0; j < n; ++j)
  {
    const auto at = [&](unsigned int a, unsigned int b)
    { return terms[((dim > 2 ? b * p : 0) + (dim > 1 ? a : 0)) * n + j]; };
    const Simd along_a = at(p - 1, 0) - at(0, 0), along_b = at(0, p - 1) - at(0, 0);
    const std::array<Simd, 4> c{at(0, 0), along_a, along_b,
                                at(p - 1, p - 1) - at(0, p - 1) - along_a};
    for (unsigned int i = 0; i < 1U << (dim - 1); ++i)
      form[first + i * n + j] = c[i];
    for (unsigned int line = 0; line < power(p, dim - 1); ++line)
    {
      const double x = fractions[line % p], y = fractions[line / p];
      if (any_of(abs(c[0] + y * c[2] + x * (c[1] + y * c[3]) - at(line % p, line / p)) >
                 4e-15 * scale))
        return false;
    }
  }
  return true;
}
} // namespace

template <int dim>
FrozenAdvection<dim>::FrozenAdvection(const Geometry<dim> &geometry, const PointFunction &velocity,
                                      const SchemeData &data)
    : Advection<dim>(geometry, velocity, data, upwind_flips(geometry, velocity))
{
  NodalVelocity<dim> values;
  this->evaluate_velocity(0, values);
  this->faces.set_velocity(values.reader());
  AdvectionRows<dim> rows(geometry, this->layout, this->faces, values);
  if (dim > 1 && !data.mode_damping && velocity.depends_on_position)
    rows.clean(velocity);

  blocks.derivative.assign(geometry.derivative.begin() + geometry.degree + 1,
                           geometry.derivative.end());
  for (unsigned int i = 1; i <= geometry.degree; ++i)
    blocks.fractions.push_back((geometry.nodes[i] - geometry.nodes[1]) / (1 - geometry.nodes[1]));
  const auto &phases = this->layout.phases;
  std::merge(phases[1].begin(), phases[1].end(), phases[2].begin(), phases[2].end(),
             std::back_inserter(later_batches));
  std::vector<Simd> terms;
  for (unsigned int batch = 0; batch < this->layout.links.n_batches; ++batch)
    store_coefficients(batch, rows, terms);

  this->speeds.reduce(geometry.communicator);

  find_corrections(upwind_weights(geometry, this->layout, values), rows);
  any_rank_corrects_ghosts = dealii::Utilities::MPI::logical_or(
      !ghost[0].empty() || !ghost[1].empty(), geometry.communicator);
}

template <int dim>
void FrozenAdvection<dim>::store_coefficients(unsigned int batch, AdvectionRows<dim> &rows,
                                              std::vector<Simd> &terms)
{
  const NodeLayout &layout = this->layout;
  const auto &block = layout.links.parts[0];
  const unsigned int n = layout.indexing.n, n_lines = block.size() / (n - 1);
  const unsigned int n_terms = dim * n_lines * n;
  terms.resize(n_terms + block.size());
  Simd scale = 0.;
  for (unsigned int l = 0; l < n_lanes; ++l)
  {
    const unsigned int cell = layout.cell(batch, l);
    const auto &given = rows.coefficients(cell);
    Simd *term = terms.data();
    for (unsigned int k = 0; k < dim; ++k)
    {
      const double sign = -outward_sign(layout.flip(cell) >> k);
      for (const BatchLinks::Entry last : layout.links.parts[1U << k])
        for (unsigned int j = 0, node = last.node; j < n; ++j, node += layout.indexing.stride[k])
          lane(*term++, l) = sign * given.contravariant[layout.in_frame(cell, node)][k];
    }
    for (const BatchLinks::Entry entry : block)
      lane(*term++, l) = given.inverse_jacobians[layout.in_frame(cell, entry.node)];

    double largest = 0;
    SpeedRange<dim, double> range;
    for (unsigned int node = 0; node < layout.indexing.n_nodes; ++node)
    {
      double sum = 0;
      for (const double component : given.contravariant[node])
        sum += std::abs(component);
      largest = std::max(largest, sum);
      range.add(given.contravariant[node], given.inverse_jacobians[node]);
    }
    lane(scale, l) = largest;
    lane(this->speeds.rates[batch], l) = range.rate;
    lane(this->speeds.variations[batch], l) = range.variation();
  }

  using Variation = FrozenBlocks::Variation;
  const auto is_constant_on = [&](unsigned int count)
  {
    for (unsigned int first = 0; first < n_terms; first += count)
      if (!is_uniform(&terms[first], count, scale))
        return false;
    return is_uniform(&terms[n_terms], block.size(), terms[n_terms]);
  };
  Variation variation = is_constant_on(n_lines * n) ? Variation::none
                        : is_constant_on(n)         ? Variation::across_lines
                                                    : Variation::multilinear;
  std::vector<Simd> kept;
  for (unsigned int k = 0; k < dim && variation == Variation::multilinear; ++k)
    if (!fit_multilinear(dim, blocks.fractions, &terms[k * n_lines * n], scale, kept))
      variation = Variation::everywhere;
  if (variation == Variation::everywhere)
    kept = terms;
  else if (variation == Variation::multilinear)
    kept.insert(kept.end(), terms.begin() + n_terms, terms.end());
  else
    for (unsigned int i = 0; i <= n_terms; i += variation == Variation::none ? n_lines * n : n)
      kept.push_back(terms[i]);

  // Growing a long vector by doubling would briefly need three times its memory.
  SimdVector &all = blocks.coefficients;
  if (all.size() + kept.size() > all.capacity())
    all.reserve(all.size() + kept.size() * (layout.links.n_batches - batch));
  blocks.batches.push_back({all.size(), variation});
  all.insert(all.end(), kept.begin(), kept.end());
}

template <int dim>
void FrozenAdvection<dim>::find_corrections(const std::vector<double> &weights,
                                            AdvectionRows<dim> &rows)
{
  const NodeLayout &layout = this->layout;
  std::vector<unsigned int> row_in_block(layout.indexing.n_nodes, invalid_index);
  for (const BatchLinks::Entry entry : layout.links.parts[0])
    row_in_block[entry.node] = entry.row;

  // The sweep gives a node the weight 1 in the cell whose block keeps it, and 0 in the others.
  struct Difference
  {
    std::uint32_t slot, cell, node;
    double weight;
  };
  std::vector<Difference> differences;
  auto weight = weights.begin();
  for (unsigned int cell = 0; cell < layout.cells.size(); ++cell)
    for (const SurfaceNode &entry : layout.indexing.surface)
    {
      const std::uint32_t slot = layout.slot(cell, entry.node), place = layout.places[cell];
      const unsigned int row = row_in_block[layout.in_frame(cell, entry.node)];
      const bool keeps = row != invalid_index && slot % n_lanes == place % n_lanes &&
                         slot / n_lanes == place / n_lanes * layout.links.block_size + row;
      if (const double difference = *weight++ - keeps; difference != 0)
        differences.push_back({slot, cell, entry.node, difference});
    }
  std::sort(differences.begin(), differences.end(),
            [](const auto &a, const auto &b) { return a.slot < b.slot; });

  // Where the flow runs along a face, both cells have the same row and the differences cancel.
  using Correction = SparseRows::Entry;
  std::vector<Correction> row;
  std::array<std::vector<Correction>, 2> of_owned, of_ghosts;
  for (auto next = differences.begin(); next != differences.end();)
  {
    const std::uint32_t slot = next->slot;
    auto &target = slot < layout.n_owned_rows * n_lanes ? of_owned : of_ghosts;
    double largest = 0;
    const auto add = [&](std::uint32_t column, double value)
    {
      largest = std::max(largest, std::abs(value));
      const auto same = std::find_if(
          row.begin(), row.end(), [=](const Correction &entry) { return entry.column == column; });
      (same != row.end() ? *same : row.emplace_back(Correction{slot, column, 0.})).value += value;
    };
    for (row.clear(); next != differences.end() && next->slot == slot; ++next)
      rows.row(next->cell, next->node, next->weight, add,
               [&](std::uint32_t column, double value)
               {
                 if (this->faces.can_have_excess(column))
                   target[1].push_back({slot, column, value});
               });
    std::copy_if(row.begin(), row.end(), std::back_inserter(target[0]),
                 [=](const Correction &entry) { return std::abs(entry.value) > 1e-14 * largest; });
  }
  owned = {SparseRows(of_owned[0]), SparseRows(of_owned[1])};
  ghost = {SparseRows(of_ghosts[0]), SparseRows(of_ghosts[1])};
}

template <int dim>
void FrozenAdvection<dim>::correct(const Corrections &corrections, Progress &done, std::size_t end,
                                   const NativeVector &u, const Stage &stage)
{
  const std::array<const Simd *, 2> operands{u.data(), this->faces.excess.data()};
  for (unsigned int i = 0; i < 2; ++i)
    this->checksum +=
        corrections[i].multiply_add(done[i], end, -stage.factor, operands[i], stage.result.data());
}

template <int dim>
void FrozenAdvection<dim>::apply_flux(double time, const NativeVector &u, const Stage &stage)
{
  using Operation = GhostExchange::Operation;
  const NodeLayout &layout = this->layout;
  const std::size_t block_size = layout.links.block_size;

  layout.exchange.start(Operation::update, u);
  this->boundary.set_time(time);
  this->checksum = blocks.sweep(layout.phases[0], 0, layout.phases[0].size(), layout.links,
                                this->faces, u.data(), stage);
  layout.exchange.finish(Operation::update, u);

  this->faces.evaluate(this->physics, u.data());
  if (Progress done{}; any_rank_corrects_ghosts)
  {
    stage.result.zero_ghosts();
    correct(ghost, done, layout.n_rows, u, stage);
    layout.exchange.start(Operation::add, stage.result);
  }

  // Blocks are corrected while they are still in the cache.
  Progress done{};
  for (std::size_t first = 0, last = 0; first < later_batches.size(); first = last)
  {
    last = std::min(first + 16 + 2048 / block_size, later_batches.size());
    this->checksum +=
        blocks.sweep(later_batches, first, last, layout.links, this->faces, u.data(), stage);
    correct(owned, done, (later_batches[last - 1] + 1) * block_size, u, stage);
  }
  const std::size_t in_blocks = layout.links.n_batches * block_size;
  stage.start(in_blocks, layout.n_owned_rows - in_blocks);
  correct(owned, done, layout.n_owned_rows, u, stage);
  if (any_rank_corrects_ghosts)
    layout.exchange.finish(Operation::add, stage.result);
}

template <int dim>
std::size_t FrozenAdvection<dim>::bytes_per_stage() const
{
  return Advection<dim>::bytes_per_stage() + blocks.coefficients.size() * sizeof(Simd) +
         owned[0].bytes() + owned[1].bytes();
}

template class FrozenAdvection<1>;
template class FrozenAdvection<2>;
template class FrozenAdvection<3>;
} // namespace dealfuse::internal
