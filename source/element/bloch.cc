#include <dealfuse/element/bloch.h>
#include <dealfuse/element/line_basis.h>

#include <deal.II/lac/lapack_templates.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace dealfuse
{
using namespace internal;

namespace
{
using Complex = std::complex<double>;
using Symbol = std::vector<Complex>;

/// A derivative's p x p blocks, which act on the cell before, the cell itself and the cell after.
struct BlockStencil
{
  explicit BlockStencil(unsigned int p) : before(p * p), own(p * p), after(p * p) {}

  Symbol symbol(double wave_number) const
  {
    const Complex shift = std::polar(1., wave_number);
    Symbol result(own.size());
    for (std::size_t i = 0; i < own.size(); ++i)
      result[i] = before[i] * std::conj(shift) + own[i] + after[i] * shift;
    return result;
  }

  std::vector<double> before, own, after;
};

std::vector<double> nodes_of(LineScheme scheme, unsigned int p)
{
  if (scheme == LineScheme::gauss)
    return fuse_nodes(p);
  if (scheme == LineScheme::lobatto)
    return lobatto_rule(p + 1).points;
  return wave_numbers(p + 1, 1.);
}

BlockStencil face_upwinded_stencil(const std::vector<double> &nodes, bool upwind)
{
  const unsigned int p = nodes.size() - 1;
  const std::vector<double> derivative = differentiation_matrix(nodes);
  BlockStencil stencil(p);
  for (unsigned int i = 0; i < p; ++i)
  {
    // Downwind, the face node takes its row from the next cell, where it is node 0.
    const bool from_next = !upwind && i + 1 == p;
    const double *row = &derivative[from_next ? 0 : (i + 1) * (p + 1)];
    (from_next ? stencil.own : stencil.before)[i * p + p - 1] = row[0];
    std::copy_n(row + 1, p, &(from_next ? stencil.after : stencil.own)[i * p]);
  }
  return stencil;
}

/// In the orthonormal Legendre basis, whose values are sqrt(2i+1) at 1 and (-1)^i sqrt(2i+1) at 0.
BlockStencil dg_stencil(unsigned int p, bool upwind)
{
  const auto sign = [](unsigned int i) { return i % 2 == 0 ? 1. : -1.; };
  BlockStencil stencil(p);
  for (unsigned int i = 0; i < p; ++i)
    for (unsigned int j = 0; j < p; ++j)
    {
      const double scale = std::sqrt((2. * i + 1) * (2. * j + 1));
      const double own = scale * (i > j ? sign(i + j) : 1), neighbour = -scale * sign(i);
      // The downwind derivative is minus the adjoint of the upwind one.
      if (upwind)
      {
        stencil.own[i * p + j] = own;
        stencil.before[i * p + j] = neighbour;
      }
      else
      {
        stencil.own[j * p + i] = -own;
        stencil.after[j * p + i] = -neighbour;
      }
    }
  return stencil;
}

BlockStencil stencil_of(LineScheme scheme, unsigned int p, bool upwind)
{
  return scheme == LineScheme::dg ? dg_stencil(p, upwind)
                                  : face_upwinded_stencil(nodes_of(scheme, p), upwind);
}

/// LAPACK reads the row-major matrix as its transpose, which has the same eigenvalues.
Spectrum eigenvalues_of(Symbol matrix, unsigned int p)
{
  const dealii::types::blas_int n = p, one = 1, work_size = 4 * n;
  dealii::types::blas_int info = 0;
  Spectrum values(p), work(work_size);
  std::vector<double> real_work(2 * values.size());
  dealii::geev("N", "N", &n, matrix.data(), &n, values.data(), nullptr, &one, nullptr, &one,
               work.data(), &work_size, real_work.data(), &info);
  if (info != 0)
    throw std::runtime_error("LAPACK could not find the eigenvalues of a Bloch symbol.");
  std::sort(values.begin(), values.end(),
            [](Complex a, Complex b) { return std::norm(a) < std::norm(b); });
  return values;
}
} // namespace

Symbol bloch_symbol(LineScheme scheme, LineOperator op, unsigned int p, double wave_number)
{
  Symbol upwind = stencil_of(scheme, p, true).symbol(wave_number);
  if (op == LineOperator::derivative)
    return upwind;

  const Symbol downwind = stencil_of(scheme, p, false).symbol(wave_number);
  Symbol product(upwind.size());
  for (unsigned int i = 0; i < p; ++i)
    for (unsigned int k = 0; k < p; ++k)
      for (unsigned int j = 0; j < p; ++j)
        product[i * p + j] -= downwind[i * p + k] * upwind[k * p + j];
  return product;
}

Spectrum bloch_spectrum(LineScheme scheme, LineOperator op, unsigned int p,
                        const std::vector<double> &wave_numbers)
{
  Spectrum spectrum;
  for (const double k : wave_numbers)
    for (const Complex value : eigenvalues_of(bloch_symbol(scheme, op, p, k), p))
      spectrum.push_back(value);
  return spectrum;
}

std::vector<double> wave_numbers(unsigned int count, double last)
{
  std::vector<double> numbers(count);
  for (unsigned int i = 1; i < count; ++i)
    numbers[i] = last * i / (count - 1);
  return numbers;
}

double spectral_radius(const Spectrum &spectrum)
{
  double radius = 0;
  for (const Complex value : spectrum)
    radius = std::max(radius, std::abs(value));
  return radius;
}

double smallest_real_part(const Spectrum &spectrum)
{
  double smallest = HUGE_VAL;
  for (const Complex value : spectrum)
    smallest = std::min(smallest, value.real());
  return std::abs(smallest) < 1e-9 * spectral_radius(spectrum) ? 0 : smallest;
}

double largest_stable_step(const Spectrum &spectrum,
                           const std::vector<double> &stability_polynomial)
{
  if (stability_polynomial.size() < 2 || stability_polynomial[1] == 0)
    throw std::invalid_argument("A stability polynomial starts with 1 + z.");
  if (smallest_real_part(spectrum) < 0)
    return 0;

  const auto is_stable = [&](double step)
  {
    return std::all_of(spectrum.begin(), spectrum.end(),
                       [&](Complex value)
                       {
                         Complex gain = 0;
                         for (std::size_t i = stability_polynomial.size(); i-- > 0;)
                           gain = stability_polynomial[i] - gain * step * value;
                         return std::norm(gain) <= 1 + 1e-9;
                       });
  };

  // March to the first unstable step before bisecting: a stability region need not be convex.
  double step = 0, increment = 0.1 / spectral_radius(spectrum);
  while (is_stable(step + increment))
    step += increment;
  for (unsigned int i = 0; i < 24; ++i)
  {
    increment /= 2;
    if (is_stable(step + increment))
      step += increment;
  }
  return step;
}

double largest_stable_step(unsigned int degree, const std::vector<double> &stability_polynomial)
{
  // The wave numbers from pi to 2 pi give the conjugate eigenvalues.
  return largest_stable_step(
      bloch_spectrum(LineScheme::gauss, LineOperator::derivative, degree, wave_numbers(61, M_PI)),
      stability_polynomial);
}
} // namespace dealfuse
