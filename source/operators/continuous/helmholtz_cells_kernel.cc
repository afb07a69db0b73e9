#include <dealfuse/operators/continuous/helmholtz_cells.h>

namespace dealfuse::internal
{
namespace
{
std::vector<double> product(const std::vector<double> &a, const std::vector<double> &b,
                            unsigned int n)
{
  std::vector<double> result(b.size());
  apply_along(a, n, n, 1, b.data(), result.data());
  return result;
}

/// The work on one batch.
template <typename Vector, typename Shape>
struct HelmholtzBatch
{
  using Cells = HelmholtzCells<Vector>;
  static constexpr unsigned int dim = Shape::dim;

  /// A HalvedMatrix along all directions, in place.
  template <typename Matrix>
  [[gnu::flatten, gnu::noinline]] static void transform(Shape shape, const Matrix &matrix,
                                                        Vector *values)
  {
    shape.for_each_direction(
        [&](auto k) {
          shape.along(k, matrix, values, [=](std::size_t i, const Vector &v) { values[i] = v; });
        });
  }

  /// M (shift J u + the sum over k of terms[k] M^-1 K along k).
  [[gnu::flatten, gnu::noinline]] static void
  rectangular(const Cells &cells, Shape shape, const Vector *terms, Vector shift, Vector *u)
  {
    Vector *const sum = cells.scratch.data();
    const Vector mass = shift * terms[dim];
    shape.for_each_direction(
        [&](auto k)
        {
          shape.along(k, cells.line_laplacian, u,
                      [=, factor = terms[k]](std::size_t i, const Vector &value) {
                        (k + 1 == dim ? u : sum)[i] =
                            factor * value + (k == 0 ? mass * u[i] : sum[i]);
                      });
        });
    const auto *const weights = cells.weights.data();
    if (!cells.to_points.empty())
      return transform(shape, cells.line_mass, u);
    for (std::size_t i = 0; i < shape.size(); ++i)
      u[i] *= weights[i];
  }

  /// By quadrature, for values at the points.
  [[gnu::flatten, gnu::noinline]] static void general(const Cells &cells, Shape shape,
                                                      const typename Cells::Batch &batch,
                                                      Vector shift, Vector *u)
  {
    constexpr std::size_t n_terms = dim * (dim + 1) / 2 + 1;
    const std::size_t pitch = shape.size() + 1;
    const std::size_t stride = batch.kind == Cells::Kind::general ? n_terms : 0;
    const Vector *terms = &cells.values[batch.terms];
    const Vector *const conductances = &cells.values[batch.conductances];
    const auto *const weights = cells.weights.data();
    Vector *const slopes = cells.scratch.data();
    shape.for_each_direction(
        [&](auto k)
        {
          shape.along(k, cells.derivative, u,
                      [to = slopes + k * pitch](std::size_t i, const Vector &value)
                      { to[i] = value; });
        });
    for (std::size_t q = 0; q < shape.size(); ++q, terms += stride)
    {
      Vector slope[dim], flux[dim];
      for (unsigned int a = 0; a < dim; ++a)
        slope[a] = conductances[q] * slopes[a * pitch + q];
      for (unsigned int a = 0, term = 0; a < dim; ++a)
        for (unsigned int b = a; b < dim; ++b, ++term)
        {
          flux[b] = a == 0 ? terms[term] * slope[a] : flux[b] + terms[term] * slope[a];
          if (a != b)
            flux[a] += terms[term] * slope[b];
        }
      for (unsigned int a = 0; a < dim; ++a)
        slopes[a * pitch + q] = flux[a];
      u[q] *= shift * weights[q] * terms[n_terms - 1];
    }
    shape.for_each_direction(
        [&](auto k)
        {
          shape.along(k, cells.transposed_derivative, slopes + k * pitch,
                      [=](std::size_t i, const Vector &value) { u[i] += value; });
        });
  }

  static void apply(const Cells &cells, Shape shape, unsigned int index, Vector shift, Vector *u)
  {
    const typename Cells::Batch &batch = cells.batches[index];
    if (batch.kind == Cells::Kind::rectangular)
      return rectangular(cells, shape, &cells.values[batch.terms], shift, u);
    if (!cells.to_points.empty())
      transform(shape, cells.to_points, u);
    general(cells, shape, batch, shift, u);
    if (!cells.to_points.empty())
      transform(shape, cells.from_points, u);
  }
};
} // namespace

template <typename Vector>
HelmholtzCells<Vector>::HelmholtzCells(unsigned int dim, const LineRule &rule,
                                       const std::vector<double> &basis)
    : dim(dim), n(rule.points.size()), scratch((dim + 1) * (power(n, dim) + 1))
{
  const std::vector<double> unit_weights = tensor_weights(dim, rule.weights);
  weights.assign(unit_weights.begin(), unit_weights.end());
  const std::vector<double> slopes = differentiation_matrix(rule.points);
  derivative = decltype(derivative)(slopes);
  transposed_derivative = decltype(derivative)(transposed(slopes, n));

  // At the points, M is the diagonal W, and K is D^T W D.
  std::vector<double> mass(n * n), inverse_mass(n * n);
  for (unsigned int i = 0; i < n; ++i)
    inverse_mass[i * n + i] = 1 / (mass[i * n + i] = rule.weights[i]);
  std::vector<double> laplacian =
      product(inverse_mass, product(transposed(slopes, n), product(mass, slopes, n), n), n);
  if (basis != rule.points)
  {
    const std::vector<double> shapes = interpolation_matrix(basis, rule.points);
    laplacian = product(interpolation_matrix(rule.points, basis), product(laplacian, shapes, n), n);
    to_points = decltype(to_points)(shapes);
    from_points = decltype(to_points)(transposed(shapes, n));
    line_mass = decltype(to_points)(product(transposed(shapes, n), product(mass, shapes, n), n));
  }
  line_laplacian = decltype(line_laplacian)(laplacian);
}

template <typename Vector>
void HelmholtzCells<Vector>::apply(unsigned int batch, double shift, Vector *u) const
{
  with_cell_shape(
      dim, n,
      [&](auto shape)
      { HelmholtzBatch<Vector, decltype(shape)>::apply(*this, shape, batch, Number(shift), u); });
}

template <typename Vector>
void HelmholtzCells<Vector>::multiply_add(const CellNodes &nodes, double shift, const Number *src,
                                          Number *dst) const
{
  Vector *const u = &scratch[scratch.size() - weights.size()];
  for (unsigned int batch = 0; batch < batches.size(); ++batch)
  {
    const auto cells = nodes.of<Vector>(batch);
    cells.gather(src, u);
    apply(batch, shift, u);
    cells.template scatter<true>(u, dst);
  }
}

template struct HelmholtzCells<Simd>;
template struct HelmholtzCells<FloatSimd>;
} // namespace dealfuse::internal
