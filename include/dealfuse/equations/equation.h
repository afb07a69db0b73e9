#pragma once

#include <dealfuse/base/simd.h>
#include <dealfuse/equations/constants.h>

/**
 * @file
 * What an equation is written with. doc/plugins.md lists the members that one must and may have.
 */

namespace dealfuse
{
/// The names `before`, then `vector`_x to `vector`_z as far as `dim` goes, then `after`.
inline std::vector<std::string> component_names(std::vector<std::string> before,
                                                const std::string &vector, int dim,
                                                const std::vector<std::string> &after = {})
{
  for (int i = 0; i < dim; ++i)
    before.push_back(vector + '_' + char('x' + i));
  before.insert(before.end(), after.begin(), after.end());
  return before;
}

/// The scalar product of `n` with the vector that a state holds from component 1 on.
template <std::size_t size, std::size_t dim>
inline Simd normal_part(const std::array<Simd, size> &u, const std::array<Simd, dim> &n)
{
  Simd sum = u[1] * n[0];
  for (std::size_t i = 1; i < dim; ++i)
    sum += u[1 + i] * n[i];
  return sum;
}

/// The state with that vector reflected in the plane whose unit normal is `n`.
template <std::size_t size, std::size_t dim>
inline std::array<Simd, size> reflect(std::array<Simd, size> u, const std::array<Simd, dim> &n)
{
  const Simd normal = normal_part(u, n);
  for (std::size_t i = 0; i < dim; ++i)
    u[1 + i] -= 2 * normal * n[i];
  return u;
}
} // namespace dealfuse
