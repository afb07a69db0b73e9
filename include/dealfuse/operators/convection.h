#pragma once

#include <dealfuse/operators/upwind_average.h>

namespace dealfuse::internal
{
/// The convective term (u . grad) u on the FUSE nodes, upwind for u itself.
class Convection
{
public:
  explicit Convection(const ContinuousSpace &space);

  /// The velocity is complete and in the Lobatto basis. The result is zero at hanging nodes.
  void apply(NodalField &dst, const NodalField &velocity) const;

private:
  const ContinuousSpace &space;
  const UpwindAverage average;
  const std::vector<double> to_nodes;
  mutable NodalVector totals;
};
} // namespace dealfuse::internal
