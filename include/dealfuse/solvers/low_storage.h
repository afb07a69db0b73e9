#pragma once

#include <vector>

namespace dealfuse::internal
{
/// A Runge-Kutta scheme in Williamson's form. Each stage sets k = a k + dt f, and then u += b k.
struct LowStorageScheme
{
  /// The coefficients of R(z), from z^0 up.
  std::vector<double> stability_polynomial() const
  {
    std::vector<double> u(a.size() + 1), k(u);
    u[0] = 1;
    for (std::size_t stage = 0; stage < a.size(); ++stage)
      for (std::size_t power = stage + 1; power > 0; --power)
      {
        k[power] = a[stage] * k[power] + u[power - 1];
        u[power] += b[stage] * k[power];
      }
    return u;
  }

  std::vector<double> a, b;
};

/// Order 4 in five stages (Carpenter and Kennedy 1994).
inline const LowStorageScheme carpenter_kennedy{
    {0., -567301805773. / 1357537059087., -2404267990393. / 2016746695238.,
     -3550918686646. / 2091501179385., -1275806237668. / 842570457699.},
    {1432997174477. / 9575080441755., 5161836677717. / 13612068292357.,
     1720146321549. / 2090206949498., 3134564353537. / 4481467310338.,
     2277821191437. / 14882151754819.}};

/// Order 4 in ten stages, fitted to FUSE's spectrum. doc/method.md says how.
inline const LowStorageScheme fitted_scheme{
    {0., -0.22481700697149837, -0.8580870739347496, -1.7860588080031055, -2.3831527104686216,
     -1.5139491048950136, -0.5685709601887229, -1.2650795453038421, -1.2516967980265348,
     -0.38036708978032496},
    {0.06846638832444281, 0.08787908275544089, 0.611368852797662, 0.37516182535923176,
     0.4020305921290082, 0.21694137710553238, 0.28805252855090735, 0.18558036467892478,
     0.08081153560437566, 0.046528362132309944}};
} // namespace dealfuse::internal
