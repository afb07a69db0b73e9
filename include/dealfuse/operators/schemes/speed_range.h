#pragma once

#include <dealfuse/base/simd.h>

#include <cmath>

namespace dealfuse::internal
{
/// Finds the entries of CellSpeeds for a cell, or for a batch of them, node by node.
template <int dim, typename Number>
struct SpeedRange
{
  SpeedRange()
  {
    least.fill(HUGE_VAL);
    largest.fill(-HUGE_VAL);
  }

  /// Takes a . m_k, and 1 / J.
  void add(const Direction<dim, Number> &contravariant, const Number &inverse_jacobian)
  {
    using std::abs;
    Number sum = 0.;
    for (unsigned int k = 0; k < dim; ++k)
    {
      sum += abs(contravariant[k]);
      least[k] = smaller<Number>(least[k], contravariant[k] * inverse_jacobian);
      largest[k] = larger<Number>(largest[k], contravariant[k] * inverse_jacobian);
    }
    rate = larger<Number>(rate, sum * inverse_jacobian);
  }

  Number variation() const
  {
    Number sum = 0.;
    for (unsigned int k = 0; k < dim; ++k)
      sum += largest[k] - least[k];
    return sum;
  }

  Number rate = 0.;
  Direction<dim, Number> least, largest;
};
} // namespace dealfuse::internal
