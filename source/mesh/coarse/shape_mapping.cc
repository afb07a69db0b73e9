#include <dealfuse/mesh/coarse/shape_mapping.h>

#include <deal.II/grid/tria.h>

namespace dealfuse::internal
{
template <int dim>
std::vector<dealii::Point<dim>>
MeshShape<dim>::points(const Cell &cell, const std::vector<dealii::Point<1>> &line) const
{
  // The cell's place among those of its level in the coarse cell, in each direction.
  std::array<double, dim> offset{};
  double count = 1;
  Cell ancestor = cell;
  for (; ancestor->level() > 0; count *= 2)
  {
    const int index = ancestor->index();
    ancestor = ancestor->parent();
    unsigned int child = 0;
    while (ancestor->child_index(child) != index)
      ++child;
    for (unsigned int k = 0; k < dim; ++k)
      offset[k] += count * ((child >> k) % 2);
  }
  std::array<std::vector<double>, 3> lines;
  for (unsigned int k = 0; k < dim; ++k)
    for (const dealii::Point<1> &x : line)
      lines[k].push_back((offset[k] + x[0]) / count);

  const std::vector<Position> positions = coarse.sample(ancestor->index(), lines);
  std::vector<dealii::Point<dim>> result(positions.size());
  std::transform(positions.begin(), positions.end(), result.begin(), to_point<dim>);
  if (transformation)
  {
    const std::lock_guard lock(transformation_lock);
    for (std::size_t i = 0; i < result.size(); ++i)
      for (unsigned int d = 0; d < dim; ++d)
        result[i][d] = (*transformation)(to_point<dim>(positions[i]), 0, d);
  }
  return result;
}

template <int dim>
void MeshShape<dim>::place_children(const Cell &parent) const
{
  const auto lattice =
      points(parent, {dealii::Point<1>(0.), dealii::Point<1>(0.5), dealii::Point<1>(1.)});
  const auto steps = [](const unsigned int v) { return v % 2 + 3 * (v / 2 % 2) + 9 * (v / 4); };
  for (unsigned int child = 0; child < 1U << dim; ++child)
    for (unsigned int v = child + 1; v < 1U << dim; ++v)
      parent->child(child)->vertex(v) = lattice[steps(child) + steps(v)];
}

template class MeshShape<1>;
template class MeshShape<2>;
template class MeshShape<3>;
} // namespace dealfuse::internal
