#pragma once

#include <complex>
#include <vector>

// The von Neumann analysis on a periodic line of cells of length 1. An operator that is the same on
// every cell maps the wave U exp(i k c), in cell c, to S(k) U exp(i k c). S is its Bloch symbol.

namespace dealfuse
{
/// A discretisation with p unknowns a cell.
enum class LineScheme
{
  /// Face upwinding on the Gauss-Legendre points and both ends: FUSE.
  gauss,
  /// The same on the Gauss-Lobatto points.
  lobatto,
  /// The same on equidistant points.
  uniform,
  /// Discontinuous Galerkin of degree p-1 with the exact mass matrix; LDG for the Laplacian.
  dg
};

/// The operator A in u_t + A u = 0.
enum class LineOperator
{
  /// d/dx, upwind for a positive velocity.
  derivative,
  /// -d^2/dx^2: minus the downwind derivative of the upwind one.
  laplacian
};

/// Eigenvalues.
using Spectrum = std::vector<std::complex<double>>;

/// The p x p symbol, row-major. Face upwinding's unknowns are the values at the nodes 1 to p.
std::vector<std::complex<double>> bloch_symbol(LineScheme scheme, LineOperator op, unsigned int p,
                                               double wave_number);

/// The symbol's p eigenvalues, by rising modulus, at each wave number in turn.
Spectrum bloch_spectrum(LineScheme scheme, LineOperator op, unsigned int p,
                        const std::vector<double> &wave_numbers);

/// `count` equidistant wave numbers from 0 to `last`.
std::vector<double> wave_numbers(unsigned int count, double last);

/// The largest modulus.
double spectral_radius(const Spectrum &spectrum);

/// The smallest real part, or 0 if that is within round-off of 0. A negative one is a growing mode.
double smallest_real_part(const Spectrum &spectrum);

/**
 * The step up to which |R(-dt lambda)| <= 1 on the whole spectrum, or 0 if a mode grows. R is a
 * Runge-Kutta scheme's stability polynomial, given by its coefficients from z^0 up.
 */
double largest_stable_step(const Spectrum &spectrum,
                           const std::vector<double> &stability_polynomial);

/// The largest stable |a| dt / h of FUSE advection in 1D.
double largest_stable_step(unsigned int degree, const std::vector<double> &stability_polynomial);
} // namespace dealfuse
