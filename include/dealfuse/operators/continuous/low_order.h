#pragma once

#include <dealfuse/operators/continuous/galerkin_laplacian.h>

namespace dealfuse::internal
{
/**
 * Adds a sparse matrix that is close to K + shift M at every degree: that of Q1 on the subcells
 * between the Lobatto nodes, with the rule of their corners. On rectangles it couples only
 * neighbours along a line, so algebraic multigrid can tell the direction in which cells are thin.
 */
void assemble_low_order(const GalerkinLaplacian &laplacian, double shift, MatrixBuilder &builder);

/// The largest ratio of two |grad xi| at a point. Collective.
double largest_aspect_ratio(const GalerkinLaplacian &laplacian);
} // namespace dealfuse::internal
