#include <dealfuse/element/bloch.h>
#include <dealfuse/operators/first_order_operators.h>
#include <dealfuse/operators/first_order_scheme.h>
#include <dealfuse/solvers/runge_kutta.h>

namespace dealfuse
{
namespace
{
/// Carpenter and Kennedy 's (1994) coefficients: k = a k + dt f, then u += b k.
constexpr std::array<double, 5> low_storage_a{
    0., -567301805773. / 1357537059087., -2404267990393. / 2016746695238.,
    -3550918686646. / 2091501179385., -1275806237668. / 842570457699.};
constexpr std::array<double, 5> low_storage_b{
    1432997174477. / 9575080441755., 5161836677717. / 13612068292357.,
    1720146321549. / 2090206949498., 3134564353537. / 4481467310338.,
    2277821191437. / 14882151754819.};

void match_size(NativeVector &vector, const NativeVector &model)
{
  if (vector.values.size() != model.values.size() || vector.n_owned_rows != model.n_owned_rows ||
      vector.n_components != model.n_components)
    vector = model;
}
} // namespace

// Each scheme is written in its stage values, so that a stage has one vector to write.
void RungeKutta::step(internal::RightHandSide &f, double t, double dt, const NativeVector &u,
                      NativeVector &next)
{
  auto &[y1, y2, y3] = stages;
  const unsigned int n_vectors = scheme == Scheme::rk4 ? 3 : scheme == Scheme::ssprk3 ? 2 : 1;
  for (unsigned int i = 0; i < n_vectors; ++i)
    match_size(stages[i], u);
  match_size(next, u);

  switch (scheme)
  {
  case Scheme::rk4:
    f.apply(t, u, {y1, dt / 2, u});
    f.apply(t + dt / 2, y1, {y2, dt / 2, u});
    f.apply(t + dt / 2, y2, {y3, dt, u});
    f.apply(t + dt, y3, {next, dt / 6, u, {{1. / 3, y1}, {2. / 3, y2}, {1. / 3, y3}}});
    break;

  case Scheme::ssprk3:
    f.apply(t, u, {y1, dt, u});
    f.apply(t + dt, y1, {y2, dt / 4, u, {{1. / 4, y1}}});
    f.apply(t + dt / 2, y2, {next, 2 * dt / 3, u, {{2. / 3, y2}}});
    break;

  case Scheme::lsrk4:
    // The register k is the difference of the last two values, over b.
    f.apply(t, u, {y1, low_storage_b[0] * dt, u});
    const NativeVector *older = &u;
    NativeVector *latest = &y1, *spare = &next;
    double k = dt, elapsed = low_storage_b[0] * dt;
    for (unsigned int i = 1; i < 5; ++i)
    {
      const double a = low_storage_a[i], b = low_storage_b[i];
      f.apply(t + elapsed, *latest,
              {*spare, b * dt, *latest, {{-a * b / low_storage_b[i - 1], *older}}});
      std::swap(latest, spare);
      older = spare;
      k = a * k + dt;
      elapsed += b * k;
    }
    next.swap(y1);
  }
}

template <int dim>
void RungeKutta::step(const FirstOrderOperator<dim> &op, double time, double time_step,
                      NativeVector &u)
{
  internal::FirstOrderScheme<dim> &f = op.scheme_for(u);
  f.inspect(time, u);
  step(f, time, time_step, u, u);
}

template <int dim>
double RungeKutta::stable_step(const FirstOrderOperator<dim> &op, double time, double end_time,
                               const NativeVector &u)
{
  internal::FirstOrderScheme<dim> &f = op.scheme_for(u);
  if (std::exchange(limits_degree, f.geometry.degree) != f.geometry.degree)
  {
    const internal::StabilityLimits limits = internal::stability_limits(*this, limits_degree);
    advection_limit = limits.advection;
    diffusion_limit = limits.diffusion;
  }
  f.inspect(time, u);
  const double left = end_time - time;
  const double longest =
      f.stable_step(time, {advection_limit, diffusion_limit}, std::max(left, end_time));
  return left > longest ? left / std::ceil(left / longest) : left;
}

template void RungeKutta::step(const FirstOrderOperator<1> &, double, double, NativeVector &);
template void RungeKutta::step(const FirstOrderOperator<2> &, double, double, NativeVector &);
template void RungeKutta::step(const FirstOrderOperator<3> &, double, double, NativeVector &);
template double RungeKutta::stable_step(const FirstOrderOperator<1> &, double, double,
                                        const NativeVector &);
template double RungeKutta::stable_step(const FirstOrderOperator<2> &, double, double,
                                        const NativeVector &);
template double RungeKutta::stable_step(const FirstOrderOperator<3> &, double, double,
                                        const NativeVector &);

std::vector<double> RungeKutta::stability_polynomial() const
{
  std::vector<double> coefficients{1, 1, 1. / 2, 1. / 6};
  if (scheme != Scheme::ssprk3)
    coefficients.push_back(1. / 24);
  if (scheme == Scheme::lsrk4)
    coefficients.push_back(1. / 200);
  return coefficients;
}

namespace internal
{
StabilityLimits stability_limits(const RungeKutta &scheme, unsigned int degree)
{
  const std::vector<double> polynomial = scheme.stability_polynomial();
  const Spectrum laplacian =
      bloch_spectrum(LineScheme::gauss, LineOperator::laplacian, degree, wave_numbers(17, M_PI));
  return {largest_stable_step(degree, polynomial), largest_stable_step(laplacian, polynomial)};
}

std::vector<std::string> runge_kutta_names()
{
  return {"rk4", "ssprk3", "lsrk4"};
}

RungeKutta::Scheme runge_kutta_scheme(const std::string &name)
{
  const std::vector<std::string> names = runge_kutta_names();
  return RungeKutta::Scheme(std::find(names.begin(), names.end(), name) - names.begin());
}
} // namespace internal
} // namespace dealfuse
