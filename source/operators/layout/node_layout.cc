#include <dealfuse/operators/layout/batching.h>
#include <dealfuse/operators/layout/node_layout.h>

namespace dealfuse::internal
{
template <int dim>
NodeLayout::NodeLayout(const Geometry<dim> &geometry, std::vector<unsigned char> cell_flips)
    : flips(std::move(cell_flips)), connectivity(geometry),
      numbering(connectivity, geometry.degree, Continuity::broken, flips),
      valences(numbering.valences()), on_coarse_fine(numbering.n_local),
      cells(deal_into_batches(geometry, flips, n_lanes)), places(cells.size()),
      reflections(1U << dim)
{
  for (unsigned int i = 0; i < cells.size(); ++i)
    places[cells[i]] = i;
  for (const FacePair &pair : connectivity.coarse_fine)
    for (unsigned int i = 0; i < indexing.n_face_nodes; ++i)
      on_coarse_fine[numbering.inner(pair, i)] = on_coarse_fine[numbering.outer(pair, i)] = true;

  const unsigned int p = geometry.degree;
  links.dim = dim;
  links.degree = p;
  links.block_size = power(p, dim);
  links.n_cells = cells.size();
  links.n_batches = (cells.size() + n_lanes - 1) / n_lanes;
  links.parts.resize(1U << dim);
  for (unsigned int node = 0; node < indexing.n_nodes; ++node)
  {
    unsigned int part = 0, row = 0;
    for (unsigned int k = 0; k < dim; ++k)
    {
      part += (indexing.coordinate(node, k) == 0) << k;
      row += (indexing.coordinate(node, k) + p - 1) % p * power(p, k);
    }
    links.parts[part].push_back({node, row});
    for (unsigned int directions = 0; directions < reflections.size(); ++directions)
      reflections[directions].push_back(indexing.reflected(node, directions));
  }

  assign_slots();
  link_batches();
  plan_phases();
  exchange = GhostExchange(*numbering.partitioner, slots);
  identity = 1 + std::hash<std::string_view>()({reinterpret_cast<const char *>(slots.data()),
                                                slots.size() * sizeof(slots[0])});
  MPI_Allreduce(MPI_IN_PLACE, &identity, 1, MPI_UINT64_T, MPI_SUM, geometry.communicator);
}

void NodeLayout::assign_slots()
{
  slots.assign(numbering.n_local, invalid_index);
  for (unsigned int place = 0; place < cells.size(); ++place)
    for (const auto &[node, row] : links.parts[0])
      if (const unsigned int index = numbering[cells[place]][in_frame(cells[place], node)];
          index < numbering.n_owned && slots[index] == invalid_index)
        slots[index] = (place / n_lanes * links.block_size + row) * n_lanes + place % n_lanes;

  // Nodes on open faces are often left over in all lanes at once. They then keep their lanes.
  std::uint32_t next = links.n_batches * links.block_size * n_lanes;
  for (unsigned int batch = 0; batch < links.n_batches; ++batch)
    for (const SurfaceNode &entry : indexing.surface)
    {
      std::array<std::uint32_t *, n_lanes> left{};
      for (unsigned int l = 0; l < links.n_filled(batch); ++l)
        if (const unsigned int index =
                numbering[cell(batch, l)][in_frame(cell(batch, l), entry.node)];
            index < numbering.n_owned && slots[index] == invalid_index)
          left[l] = &slots[index];
      if (2 * std::count(left.begin(), left.end(), nullptr) > n_lanes)
        continue;
      for (unsigned int l = 0; l < n_lanes; ++l, ++next)
        if (left[l])
          *left[l] = next;
    }
  for (unsigned int index = 0; index < numbering.n_owned; ++index)
    if (slots[index] == invalid_index)
      slots[index] = next++;
  n_owned_rows = (next + n_lanes - 1) / n_lanes;
  next = n_owned_rows * n_lanes;
  for (unsigned int index = numbering.n_owned; index < numbering.n_local; ++index)
    slots[index] = next++;
  n_rows = (next + n_lanes - 1) / n_lanes;
}

void NodeLayout::link_batches()
{
  std::vector<LaneSlots> list;
  for (unsigned int batch = 0; batch < links.n_batches; ++batch)
    for (const auto &part : links.parts)
    {
      list.clear();
      bool aligned = true;
      for (const BatchLinks::Entry entry : part)
      {
        list.push_back(
            lane_slots([&](unsigned int l)
                       { return slot(cell(batch, l), in_frame(cell(batch, l), entry.node)); }));
        aligned = aligned && list.back().is_row() && list[0].row() >= part[0].row &&
                  list.back().row() - entry.row == list[0].row() - part[0].row;
      }
      links.links.push_back(aligned ? list[0].row() - part[0].row
                                    : BatchLinks::listed + links.lists.size());
      if (!aligned)
        links.lists.insert(links.lists.end(), list.begin(), list.end());
    }
}

void NodeLayout::plan_phases()
{
  const bool has_ghosts = numbering.n_local > numbering.n_owned;
  for (unsigned int batch = 0; batch < links.n_batches; ++batch)
  {
    bool waits = !has_ghosts;
    for (unsigned int l = 0; l < n_lanes && !waits; ++l)
    {
      const unsigned int *nodes = numbering[cell(batch, l)];
      waits = connectivity.open_faces[cell(batch, l)] != 0 ||
              *std::max_element(nodes, nodes + indexing.n_nodes) >= numbering.n_owned;
    }
    // A small share of the work is enough to hide a message; the rest stays in order, for the
    // cache.
    const unsigned int share = links.n_batches / 8;
    phases[waits                              ? 1
           : batch < share                    ? 0
           : batch + share >= links.n_batches ? 2
                                              : 1]
        .push_back(batch);
  }
}

void NodeLayout::initialize(NativeVector &vector, unsigned int n_components) const
{
  vector.values.assign(n_rows * n_components, Simd(0.));
  vector.n_owned_rows = n_owned_rows;
  vector.n_components = n_components;
  vector.layout = identity;
  vector.inspection = 0;
}

CellField NodeLayout::to_cells(const NativeVector &vector) const
{
  exchange(GhostExchange::Operation::update, vector);
  const unsigned int nc = vector.n_components;
  CellField field(cells.size(), nc, indexing.n_nodes);
  for (const unsigned int cell : cells)
    for (unsigned int c = 0; c < nc; ++c)
      for (unsigned int i = 0; i < indexing.n_nodes; ++i)
        field(cell, c)[i] = at_slot(vector.data(), slot(cell, i), nc, c);
  return field;
}

void NodeLayout::from_cells(const CellField &field, NativeVector &vector) const
{
  const unsigned int nc = field.n_components();
  AssertDimension(field.n_cells(), cells.size());
  AssertDimension(field.n_nodes(), indexing.n_nodes);
  initialize(vector, nc);
  for (const unsigned int cell : cells)
    for (unsigned int c = 0; c < nc; ++c)
      for (unsigned int i = 0; i < indexing.n_nodes; ++i)
        at_slot(vector.data(), slot(cell, i), nc, c) +=
            field(cell, c)[i] / valences[numbering[cell][i]];
  exchange(GhostExchange::Operation::add, vector);
}

template NodeLayout::NodeLayout(const Geometry<1> &, std::vector<unsigned char>);
template NodeLayout::NodeLayout(const Geometry<2> &, std::vector<unsigned char>);
template NodeLayout::NodeLayout(const Geometry<3> &, std::vector<unsigned char>);
} // namespace dealfuse::internal
