#pragma once

#include <dealfuse/base/simd_vector.h>

namespace dealfuse::internal
{
/**
 * Moves values between a vector and a batch of cells, one a lane, in either precision.
 *
 * Where n_float_lanes cells have consecutive indices at a node, one load reads it for a whole
 * batch. Otherwise each lane goes by its own index.
 */
class CellNodes
{
public:
  /// `indices` has those of one cell after another, and must outlive the object.
  CellNodes(const unsigned int *indices, unsigned int n_cells, unsigned int n_nodes)
      : indices(indices), n_cells(n_cells), n_nodes(n_nodes),
        distance((1 + 64 / n_nodes) * n_nodes),
        rows(std::size_t(n_batches<FloatSimd>()) * n_nodes, scattered)
  {
    for (std::size_t entry = 0; entry < std::size_t(n_cells / n_float_lanes) * n_nodes; ++entry)
    {
      const unsigned int *index =
          indices + entry / n_nodes * n_nodes * n_float_lanes + entry % n_nodes;
      unsigned int l = 1;
      while (l < n_float_lanes && index[l * n_nodes] == index[0] + l)
        ++l;
      if (l == n_float_lanes)
        rows[entry] = index[0];
    }
  }

  template <typename Vector>
  unsigned int n_batches() const
  {
    return (n_cells + Vector::size() - 1) / Vector::size();
  }

  /// The nodes of one batch.
  template <typename Vector>
  struct Batch
  {
    static constexpr auto unaligned = std::experimental::element_aligned;

    /// Lanes with no cell are 0.
    template <typename Number>
    [[gnu::always_inline]] Vector read(std::size_t node, const Number *vector) const
    {
      if (__builtin_expect(!(rows[node] & scattered), true))
        return Vector(vector + rows[node] + offset, unaligned);
      const unsigned int *const index = indices + node;
      using Value = typename Vector::value_type;
      if (n_filled == Vector::size())
        return Vector([&](auto l) { return Value(vector[index[l * n_nodes]]); });
      Vector value = 0;
      for (std::size_t l = 0; l < n_filled; ++l)
        value[l] = Value(vector[index[l * n_nodes]]);
      return value;
    }

    template <bool add, typename Number>
    [[gnu::always_inline]] void write(std::size_t node, const Vector &value, Number *vector) const
    {
      if (__builtin_expect(!(rows[node] & scattered), true))
      {
        Number *const row = vector + rows[node] + offset;
        return (add ? value + Vector(row, unaligned) : value).copy_to(row, unaligned);
      }
      std::array<Number, Vector::size()> lanes;
      value.copy_to(lanes.data(), unaligned);
      for (std::size_t l = 0; l < n_filled; ++l)
      {
        Number &entry = vector[indices[l * n_nodes + node]];
        entry = add ? entry + lanes[l] : lanes[l];
      }
    }

    /// Asks for the same node of a later batch.
    template <typename Number>
    [[gnu::always_inline]] void prefetch(std::size_t node, const Number *vector) const
    {
      __builtin_prefetch(vector + (rows_ahead[node] & ~scattered), 0, int(Cache::second));
    }

    template <typename Number>
    void gather(const Number *vector, Vector *values) const
    {
      // Stores of vector type may alias anything, so the loops work on a copy.
      const Batch copy = *this;
      for (std::size_t node = 0; node < copy.n_nodes; ++node)
      {
        copy.prefetch(node, vector);
        values[node] = copy.read(node, vector);
      }
    }

    template <bool add, typename Number>
    void scatter(const Vector *values, Number *vector) const
    {
      const Batch copy = *this;
      for (std::size_t node = 0; node < copy.n_nodes; ++node)
      {
        copy.prefetch(node, vector);
        copy.template write<add>(node, values[node], vector);
      }
    }

    const std::uint32_t *rows, *rows_ahead;
    const unsigned int *indices;
    std::size_t n_nodes, offset, n_filled;
  };

  template <typename Vector = Simd>
  Batch<Vector> of(std::size_t batch) const
  {
    const std::size_t cell = batch * Vector::size();
    const std::size_t first = cell / n_float_lanes * n_nodes;
    return {&rows[first],
            &rows[std::min(first + distance, rows.size() - n_nodes)],
            indices + cell * n_nodes,
            n_nodes,
            cell % n_float_lanes,
            std::min(Vector::size(), n_cells - cell)};
  }

private:
  static constexpr std::uint32_t scattered = 1U << 31;

  const unsigned int *indices;
  unsigned int n_cells, n_nodes, distance;
  /// For each node of each n_float_lanes cells, the first of their indices if those are
  /// consecutive.
  std::vector<std::uint32_t> rows;
};
} // namespace dealfuse::internal
