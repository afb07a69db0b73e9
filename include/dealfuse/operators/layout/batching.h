#pragma once

#include <dealfuse/mesh/geometry.h>

namespace dealfuse::internal
{
/**
 * Deals the owned cells into batches: entry b * width + l is lane l of batch b.
 *
 * The lanes sweep equal, uniformly refined pieces of the mesh in step, so that the neighbours of a
 * batch are mostly a batch too. A piece has one value of `flips` (see NodeNumbering), and is swept
 * from its lower corner in that frame.
 */
template <int dim>
std::vector<unsigned int> deal_into_batches(const Geometry<dim> &geometry,
                                            const std::vector<unsigned char> &flips,
                                            unsigned int width);
} // namespace dealfuse::internal
