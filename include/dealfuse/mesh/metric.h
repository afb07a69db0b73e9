#pragma once

#include <dealfuse/base/simd.h>

#include <vector>

namespace dealfuse::internal
{
/// The metric terms at one point: m[k] = J grad xi_k.
template <int dim, typename Number = Simd>
struct Metric
{
  std::array<Direction<dim, Number>, dim> m;
  Number inverse_jacobian;
};

/// The metric from the tangents t[k] = dx / dxi_k.
template <int dim, typename Number>
inline void set_cofactors(const std::array<Direction<dim, Number>, 3> &t, Metric<dim, Number> &out)
{
  if constexpr (dim == 1)
    out.m[0][0] = 1.;
  else if constexpr (dim == 2)
    out.m = {{{t[1][1], -t[1][0]}, {-t[0][1], t[0][0]}}};
  else
    for (unsigned int k = 0; k < 3; ++k)
      for (unsigned int i = 0; i < 3; ++i)
        out.m[k][i] = t[(k + 1) % 3][(i + 1) % 3] * t[(k + 2) % 3][(i + 2) % 3] -
                      t[(k + 1) % 3][(i + 2) % 3] * t[(k + 2) % 3][(i + 1) % 3];
  out.inverse_jacobian = 1. / dealfuse::dot(out.m[0], t[0]);
}

/// The metric of a straight-sided cell at the tensor product of `points`.
template <int dim, typename Number>
void multilinear_metric(const Direction<dim, Number> *vertices, const double *points,
                        unsigned int n, Metric<dim, Number> *out)
{
  // x is the sum over v of c[v] times the product of those xi_k whose bit is set in v.
  std::array<Direction<dim, Number>, 8> c{};
  for (unsigned int v = 0; v < 1U << dim; ++v)
    c[v] = vertices[v];
  for (unsigned int k = 0; k < dim; ++k)
    for (unsigned int v = 0; v < 1U << dim; ++v)
      if ((v >> k) & 1U)
        for (unsigned int i = 0; i < dim; ++i)
          c[v][i] -= c[v - (1U << k)][i];

  const auto line = [](Direction<dim, Number> a, double x, const Direction<dim, Number> &b)
  {
    for (unsigned int i = 0; i < dim; ++i)
      a[i] += x * b[i];
    return a;
  };
  for (unsigned int iz = 0; iz < (dim > 2 ? n : 1); ++iz)
  {
    const auto at_z = [&](unsigned int v)
    { return dim > 2 ? line(c[v], points[iz], c[v + 4]) : c[v]; };
    const auto cx = at_z(1), cy = at_z(2), cxy = at_z(3);
    for (unsigned int iy = 0; iy < (dim > 1 ? n : 1); ++iy)
    {
      const double y = points[iy];
      const auto tx = line(cx, y, cxy), cz = line(c[4], y, c[6]), cxz = line(c[5], y, c[7]);
      for (unsigned int ix = 0; ix < n; ++ix)
        set_cofactors<dim, Number>({tx, line(cy, points[ix], cxy), line(cz, points[ix], cxz)},
                                   *out++);
    }
  }
}
} // namespace dealfuse::internal
