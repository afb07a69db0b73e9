#include <dealfuse/element/line_kernel.h>
#include <dealfuse/operators/open_faces.h>

#include <algorithm>

namespace dealfuse::internal
{
const Simd *OpenFaces::coefficients(std::size_t point) const
{
  return normal_velocities.empty() ? &normals[point * dim] : &normal_velocities[point];
}

void OpenFaces::evaluate(const FaceFlux &physics, const Simd *u)
{
  const unsigned int nc = n_components, count = n_face_nodes, size = count * nc;
  Simd *inside = scratch.data(), *derived = inside + size, *flux = derived + size;
  Simd *difference = flux + size;
  for (const BoundaryPart &part : parts)
    for (std::size_t point = part.first_point; point < part.last_point; point += count)
    {
      for (unsigned int j = 0; j < count; ++j)
        sources[point + j].read(u, nc, inside + j * nc);
      const Simd *outside = &part.given[(point - part.first_point) * nc];
      if (part.type != BoundaryType::prescribed)
      {
        physics.outside_state(part.type, count, inside, coefficients(point), outside, derived);
        outside = derived;
      }
      physics.upwind_flux(count, inside, outside, coefficients(point), flux, difference);
      for (unsigned int j = 0; j < count; ++j)
        targets[point + j].write(difference + j * nc, nc, excess.data());
    }
  evaluate_coarse_fine(physics, u);
}

void OpenFaces::evaluate_coarse_fine(const FaceFlux &physics, const Simd *u)
{
  const unsigned int nc = n_components, count = n_face_nodes, size = count * nc;
  const unsigned int n_children = 1U << (dim - 1);
  Simd *coarse = scratch.data(), *fine = coarse + size, *outside = fine + size;
  Simd *flux = outside + size, *total = flux + size;
  for (std::size_t group = first_coarse_point; group < sources.size();
       group += (1 + n_children) * count)
  {
    for (unsigned int j = 0; j < count; ++j)
      sources[group + j].read(u, nc, coarse + j * nc);
    for (unsigned int child = 0; child < n_children; ++child)
    {
      const std::size_t point = group + (1 + child) * count;
      for (unsigned int j = 0; j < count; ++j)
        sources[point + j].read(u, nc, fine + j * nc);
      apply_to_lines(prolongation[child % 2].data(), n, nc, count / n, coarse, outside);
      if (dim == 3)
        apply_to_lines(prolongation[child / 2].data(), n, nc * n, 1, outside, outside);

      physics.upwind_flux(count, fine, outside, coefficients(point), flux, outside);
      for (unsigned int j = 0; j < count; ++j)
        targets[point + j].write(outside + j * nc, nc, excess.data());

      if (dim == 3)
        apply_to_lines(restriction[child / 2].data(), n, nc * n, 1, flux, flux);
      apply_to_lines(restriction[child % 2].data(), n, nc, count / n, flux, total, child > 0);
    }

    // The coarse normal points the other way, and its reference face is larger.
    for (unsigned int i = 0; i < size; ++i)
      total[i] *= -double(n_children);
    physics.subtract_flux(count, coarse, coefficients(group), total);
    if (!defects.empty())
    {
      const std::size_t first = (group - first_coarse_point) / (1 + n_children);
      std::fill_n(flux, size, Simd(0.));
      physics.subtract_flux(
          count, coarse,
          defect_velocities.empty() ? &defects[first * dim] : &defect_velocities[first], flux);
      for (unsigned int c = 0; c < nc; ++c)
      {
        Simd mean = 0.;
        for (unsigned int j = 0; j < count; ++j)
          mean -= face_weights[j] * flux[j * nc + c];
        for (unsigned int j = 0; j < count; ++j)
          total[j * nc + c] += mean;
      }
    }
    for (unsigned int j = 0; j < count; ++j)
      targets[group + j].write(total + j * nc, nc, excess.data());
  }
}

void OpenFaces::lift(unsigned int batch, unsigned int first, Simd *residual) const
{
  const unsigned int nc = n_components, length = n - first;
  const std::array<unsigned int, 3> strides{nc, nc * length, nc * length * length};
  const unsigned int first_a = dim > 1 ? first : 0, last_a = dim > 1 ? n : 1;
  const unsigned int first_b = dim > 2 ? first : 0, last_b = dim > 2 ? n : 1;
  for (unsigned int index = lift_start[batch]; index < lift_start[batch + 1]; ++index)
  {
    const auto [face, row] = lifts[index];
    const unsigned int k = face / 2;
    const double *factors = &lifting[face % 2 * n + first];
    const Simd *values = &excess[std::size_t(row) * nc];
    for (unsigned int b = first_b; b < last_b; ++b)
      for (unsigned int a = first_a; a < last_a; ++a)
      {
        Simd *line =
            residual + (a - first_a) * strides[k == 0] + (b - first_b) * strides[k == 2 ? 1 : 2];
        for (unsigned int c = 0; c < nc; ++c)
        {
          const Simd value = values[(b * n + a) * nc + c];
          for (unsigned int i = 0; i < length; ++i)
            line[i * strides[k] + c] += factors[i] * value;
        }
      }
  }
}
} // namespace dealfuse::internal
