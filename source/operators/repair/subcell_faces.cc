#include <dealfuse/element/line_basis.h>
#include <dealfuse/element/line_matrices.h>
#include <dealfuse/mesh/metric_evaluator.h>
#include <dealfuse/operators/repair/subcell_faces.h>

#include <map>
#include <numeric>
#include <unordered_map>

namespace dealfuse::internal
{
template <int dim>
SubcellFaces::SubcellFaces(const Geometry<dim> &geometry, const NodeLayout &layout,
                           const OpenFaces &faces)
    : n_faces(2 * dim), n_cells(geometry.cells.size()), n_owned_cells(geometry.n_owned_cells),
      sides(std::size_t(n_owned_cells) * n_faces), line_maps(16),
      group_of(std::size_t(n_cells) * n_faces, invalid_index)
{
  const CellIndexing &indexing = layout.indexing;
  const std::vector<double> face_weights = tensor_weights(dim - 1, fuse_weights(geometry.degree));
  for (unsigned int i = 0; i < face_weights.size(); ++i)
    if (face_weights[i] > 0)
      lines.push_back(i);

  // A map for each orientation, and then their inverses.
  for (unsigned int orientation = 0; orientation < (dim == 3 ? 8 : dim); ++orientation)
  {
    line_maps[8 + orientation].resize(lines.size());
    for (unsigned int line = 0; line < lines.size(); ++line)
    {
      const unsigned int other =
          std::find(lines.begin(), lines.end(), indexing.oriented(lines[line], orientation)) -
          lines.begin();
      line_maps[orientation].push_back(other);
      line_maps[8 + orientation][other] = line;
    }
  }

  for (const FacePair &pair : layout.connectivity.conforming)
  {
    const unsigned int own = pair.cell * n_faces + pair.face,
                       other = pair.neighbor * n_faces + pair.neighbor_face;
    add_group({own, other});
    if (own < sides.size())
      sides[own] = {Kind::conforming, pair.orientation, other};
    if (other < sides.size())
      sides[other] = {Kind::conforming, static_cast<unsigned char>(8 + pair.orientation), own};
  }

  std::map<unsigned int, std::vector<FacePair>> by_coarse_side;
  for (const FacePair &pair : layout.connectivity.coarse_fine)
    by_coarse_side[pair.neighbor * n_faces + pair.neighbor_face].push_back(pair);
  for (const auto &[coarse, pairs] : by_coarse_side)
  {
    std::vector<unsigned int> group{coarse};
    for (const FacePair &pair : pairs)
      group.push_back(pair.cell * n_faces + pair.face);
    add_group(group);
    if (group_of[coarse] != invalid_index)
      find_overlaps(geometry, indexing, pairs);
  }
  link_boundaries(layout, faces);
  link_ghosts(layout.connectivity);
}

void SubcellFaces::add_group(const std::vector<unsigned int> &group)
{
  if (*std::min_element(group.begin(), group.end()) >= sides.size())
    return;
  for (const unsigned int side : group)
  {
    group_of[side] = group_starts.size() - 1;
    members.push_back(side);
    if (side >= sides.size())
      ghosts.push_back(side / n_faces);
  }
  group_starts.push_back(members.size());
}

template <int dim>
void SubcellFaces::find_overlaps(const Geometry<dim> &geometry, const CellIndexing &indexing,
                                 const std::vector<FacePair> &pairs)
{
  const unsigned int n = indexing.n, n_lines = lines.size();
  const std::vector<double> widths = fuse_weights(n - 1), areas = tensor_weights(dim - 1, widths);
  std::vector<double> edges(n);
  std::partial_sum(widths.begin(), widths.end(), edges.begin());
  MetricEvaluator<dim> metric(geometry, MetricForm::conservative);
  // The outward normal of a line's end, times `factor`.
  const auto normal = [&](unsigned int face, unsigned int line, double factor)
  {
    std::array<double, 3> result{};
    for (unsigned int i = 0; i < dim; ++i)
      result[i] = factor * outward_sign(face) *
                  metric[indexing.face_nodes[face][lines[line]]].m[face / 2][i];
    return result;
  };
  const auto keep = [&](unsigned int side, std::vector<Overlap> &list)
  {
    if (side >= sides.size())
      return;
    sides[side] = {Kind::coarse_fine, 0, static_cast<unsigned int>(overlaps.size())};
    overlaps.push_back(std::move(list));
  };

  const unsigned int coarse = pairs[0].neighbor * n_faces + pairs[0].neighbor_face;
  std::vector<Overlap> of_coarse;
  for (const FacePair &pair : pairs)
  {
    const unsigned int fine = pair.cell * n_faces + pair.face;
    std::vector<Overlap> of_fine;
    metric.reinit(pair.cell);
    for (unsigned int j = 0; j < n_lines; ++j)
      for (unsigned int i = 0; i < n_lines; ++i)
      {
        // In the fine face's frame and units.
        double area = 1;
        for (unsigned int t = 0; t + 1 < dim; ++t)
        {
          const unsigned int a = lines[j] / power(n, t) % n, b = lines[i] / power(n, t) % n,
                             half = (pair.halves >> t) & 1U;
          area *= std::max(std::min(edges[a], 2 * edges[b] - half) -
                               std::max(edges[a - 1], 2 * edges[b - 1] - half),
                           0.);
        }
        if (area < 1e-13)
          continue;
        const unsigned int line = line_maps[pair.orientation][i];
        const std::size_t fine_end = std::size_t(fine) * n_lines + j,
                          coarse_end = std::size_t(coarse) * n_lines + line;
        of_fine.push_back({j, fine_end, coarse_end, normal(pair.face, j, area / areas[lines[j]])});
        of_coarse.push_back(
            {line, coarse_end, fine_end, normal(pair.face, j, -area / areas[lines[line]])});
      }
    keep(fine, of_fine);
  }

  // Where the normal varies, the overlaps' do not add up to a coarse subcell's own. So the coarse
  // subcells exchange Riemann fluxes along the differences of their defects, whose mean is zero.
  // That keeps a uniform flow, the totals and positivity.
  metric.reinit(pairs[0].neighbor);
  std::vector<std::array<double, 3>> defects(n_lines);
  for (unsigned int line = 0; line < n_lines; ++line)
    defects[line] = normal(pairs[0].neighbor_face, line, 1);
  const double size = length(defects[0]);
  for (const Overlap &overlap : of_coarse)
    for (unsigned int i = 0; i < dim; ++i)
      defects[overlap.line][i] -= overlap.normal[i];
  const std::size_t first = std::size_t(coarse) * n_lines;
  for (unsigned int line = 0; line < n_lines; ++line)
    for (unsigned int j = 0; j < n_lines; ++j)
    {
      std::array<double, 3> between{};
      for (unsigned int i = 0; i < dim; ++i)
        between[i] = defects[line][i] - defects[j][i];
      if (length(between) > 1e-13 * size)
        of_coarse.push_back({line, first + line, first + j, scaled(between, areas[lines[j]])});
    }
  keep(coarse, of_coarse);
}

void SubcellFaces::link_boundaries(const NodeLayout &layout, const OpenFaces &faces)
{
  // The slot of a node's excess leads to its part, and to its slot there.
  std::unordered_map<std::uint32_t, std::pair<unsigned int, std::uint32_t>> places;
  for (unsigned int index = 0; index < faces.parts.size(); ++index)
  {
    const OpenFaces::BoundaryPart &part = faces.parts[index];
    for (std::uint32_t slot = 0; slot < (part.last_point - part.first_point) * n_lanes; ++slot)
      places[faces.target(part.first_point + slot / n_lanes, slot % n_lanes)] = {index, slot};
  }
  for (const BoundaryFace &face : layout.connectivity.boundary)
    if (const unsigned int side = face.cell * n_faces + face.face; side < sides.size())
    {
      add_group({side});
      sides[side] = {Kind::boundary, 0, 0, static_cast<unsigned int>(boundary_slots.size())};
      for (const unsigned int i : lines)
        std::tie(sides[side].other, boundary_slots.emplace_back()) = places.at(faces.excess_slot(
            layout.places[face.cell], face.face, layout.indexing.face_nodes[face.face][i]));
    }
}

void SubcellFaces::link_ghosts(const Connectivity &connectivity)
{
  std::uint64_t count = n_owned_cells, last = 0;
  MPI_Scan(&count, &last, 1, MPI_UINT64_T, MPI_SUM, connectivity.communicator);
  count = dealii::Utilities::MPI::sum(count, connectivity.communicator);
  std::vector<std::uint64_t> numbers(n_cells);
  std::iota(numbers.begin(), numbers.begin() + n_owned_cells, last - n_owned_cells);
  connectivity.send_to_ghosts(
      [&](unsigned int cell) { return Connectivity::CellData{numbers[cell]}; },
      [&](unsigned int cell, const Connectivity::CellData &data) { numbers[cell] = data[0]; });

  std::sort(ghosts.begin(), ghosts.end(),
            [&](unsigned int a, unsigned int b) { return numbers[a] < numbers[b]; });
  ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
  dealii::IndexSet owned(count), needed(count);
  owned.add_range(last - n_owned_cells, last);
  std::vector<std::uint32_t> slots(n_owned_cells);
  std::iota(slots.begin(), slots.end(), 0);
  for (const unsigned int cell : ghosts)
  {
    needed.add_index(numbers[cell]);
    slots.push_back(cell);
  }
  exchange = GhostExchange(
      dealii::Utilities::MPI::Partitioner(owned, needed, connectivity.communicator), slots);
}

void SubcellFaces::initialize(NativeVector &vector, unsigned int n_components) const
{
  vector.values.assign(std::size_t(n_cells / n_lanes + 1) * n_components, Simd(0.));
  vector.n_components = n_components;
}

template SubcellFaces::SubcellFaces(const Geometry<1> &, const NodeLayout &, const OpenFaces &);
template SubcellFaces::SubcellFaces(const Geometry<2> &, const NodeLayout &, const OpenFaces &);
template SubcellFaces::SubcellFaces(const Geometry<3> &, const NodeLayout &, const OpenFaces &);
} // namespace dealfuse::internal
