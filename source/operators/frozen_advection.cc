#include <dealfuse/operators/advection_rows.h>
#include <dealfuse/operators/frozen_advection.h>

namespace dealfuse::internal
{
namespace
{
/// For each cell, the directions along which the velocity at its centre runs backwards.
template <int dim>
std::vector<unsigned char> upwind_flips(const Geometry<dim> &geometry,
                                        const PointFunction<dim> &velocity)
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
                     { return all_of(abs(value - *values) <= 2e-15 * scale); });
}
} // namespace

template <int dim>
FrozenAdvection<dim>::FrozenAdvection(const Geometry<dim> &geometry, const AdvectionData<dim> &data)
    : Advection<dim>(geometry, data, upwind_flips(geometry, data.velocity))
{
  NodalVelocity<dim> values;
  this->evaluate_velocity(0, values);
  AdvectionRows<dim> rows(geometry, this->layout, this->faces, values);

  blocks.derivative.assign(geometry.derivative.begin() + geometry.degree + 1,
                           geometry.derivative.end());
  std::vector<Simd> terms;
  for (unsigned int batch = 0; batch < this->layout.links.n_batches; ++batch)
    store_coefficients(batch, rows, terms);
  blocks.batches.push_back({blocks.coefficients.size(), FrozenBlocks::Variation::none});
  this->rate = this->largest_rate();

  find_corrections(upwind_weights(geometry, this->layout, values), rows);
  any_rank_corrects_ghosts = dealii::Utilities::MPI::logical_or(
      !ghost.of_solution.empty() || !ghost.of_excess.empty(), geometry.communicator);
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

    double largest = 0, rate = 0;
    for (unsigned int node = 0; node < layout.indexing.n_nodes; ++node)
    {
      double sum = 0;
      for (const double component : given.contravariant[node])
        sum += std::abs(component);
      largest = std::max(largest, sum);
      rate = std::max(rate, sum * given.inverse_jacobians[node]);
    }
    lane(scale, l) = largest;
    lane(this->batch_rates[batch], l) = rate;
  }

  using Variation = FrozenBlocks::Variation;
  const auto is_constant_on = [&](unsigned int count)
  {
    for (unsigned int first = 0; first < n_terms; first += count)
      if (!is_uniform(&terms[first], count, scale))
        return false;
    return is_uniform(&terms[n_terms], block.size(), terms[n_terms]);
  };
  const Variation variation = is_constant_on(n_lines * n) ? Variation::none
                              : is_constant_on(n)         ? Variation::across_lines
                                                          : Variation::everywhere;
  blocks.batches.push_back({blocks.coefficients.size(), variation});
  const unsigned int step = variation == Variation::none           ? n_lines * n
                            : variation == Variation::across_lines ? n
                                                                   : 1;
  // Growing a long vector by doubling would briefly need three times its memory.
  const std::size_t count = step == 1 ? terms.size() : n_terms / step + 1;
  if (blocks.coefficients.size() + count > blocks.coefficients.capacity())
    blocks.coefficients.reserve(blocks.coefficients.size() +
                                count * (layout.links.n_batches - batch));
  for (unsigned int i = 0; i < count; ++i)
    blocks.coefficients.push_back(terms[i * step]);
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
  std::vector<Correction> row;
  for (auto next = differences.begin(); next != differences.end();)
  {
    const std::uint32_t slot = next->slot;
    Corrections &target = slot < layout.n_owned_rows * n_lanes ? owned : ghost;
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
               [&](std::uint32_t column, double value) {
                 target.of_excess.push_back({slot, column, value});
               });
    std::copy_if(row.begin(), row.end(), std::back_inserter(target.of_solution),
                 [=](const Correction &entry) { return std::abs(entry.value) > 1e-14 * largest; });
  }
}

template <int dim>
void FrozenAdvection<dim>::correct(const Corrections &corrections, const NativeVector &u,
                                   const Stage &stage)
{
  const auto multiply = [&](const std::vector<Correction> &entries, const Simd *x)
  {
    for (auto entry = entries.begin(); entry != entries.end();)
    {
      double sum = 0;
      const std::uint32_t row = entry->row;
      for (; entry != entries.end() && entry->row == row; ++entry)
        sum += entry->value * at_slot(x, entry->column);
      checksum += at_slot(stage.result.data(), row) -= stage.factor * sum;
    }
  };
  multiply(corrections.of_solution, u.data());
  multiply(corrections.of_excess, this->faces.excess.data());
}

template <int dim>
void FrozenAdvection<dim>::apply_flux(double time, const NativeVector &u, const Stage &stage)
{
  using Operation = GhostExchange::Operation;
  const NodeLayout &layout = this->layout;
  const auto sweep = [&](unsigned int phase)
  { return blocks.sweep(layout.phases[phase], layout.links, this->faces, u.data(), stage); };

  layout.exchange.start(Operation::update, u);
  this->boundary.set_time(time);
  checksum = sweep(0);
  layout.exchange.finish(Operation::update, u);

  this->faces.evaluate(this->physics, u.data());
  if (any_rank_corrects_ghosts)
  {
    stage.result.zero_ghosts();
    correct(ghost, u, stage);
    layout.exchange.start(Operation::add, stage.result);
  }
  checksum += sweep(1);
  checksum += sweep(2);
  const std::size_t in_blocks = std::size_t(layout.links.n_batches) * layout.links.block_size;
  stage.start(in_blocks, layout.n_owned_rows - in_blocks);
  correct(owned, u, stage);
  if (any_rank_corrects_ghosts)
    layout.exchange.finish(Operation::add, stage.result);
}

template <int dim>
std::size_t FrozenAdvection<dim>::bytes_per_stage() const
{
  return Advection<dim>::bytes_per_stage() + blocks.coefficients.size() * sizeof(Simd) +
         (owned.of_solution.size() + owned.of_excess.size()) * sizeof(Correction);
}

template class FrozenAdvection<1>;
template class FrozenAdvection<2>;
template class FrozenAdvection<3>;
} // namespace dealfuse::internal
