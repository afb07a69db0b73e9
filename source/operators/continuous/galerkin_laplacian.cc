#include <dealfuse/base/collective.h>
#include <dealfuse/element/line_matrices.h>
#include <dealfuse/operators/continuous/galerkin_laplacian.h>

namespace dealfuse::internal
{
namespace
{
/// The transposed, entry-wise product of two n by n matrices.
std::vector<double> transposed_product(std::vector<double> a, const std::vector<double> &b,
                                       unsigned int n)
{
  std::transform(a.begin(), a.end(), b.begin(), a.begin(), std::multiplies<>());
  return transposed(a, n);
}

/// k at the points, for one batch alone if it is uniform.
SimdVector sample_diffusivity(const CellQuadrature &quadrature, const SpatialFunction &diffusivity)
{
  if (diffusivity && !diffusivity.is_uniform)
    return quadrature.sample(diffusivity);
  return SimdVector(quadrature.kernel.n_points, diffusivity ? diffusivity({}) : 1.);
}

/// Appends J grad xi_a . grad xi_b for a <= b, and then J.
void append_terms(unsigned int dim, const Simd *metric, SimdVector &terms)
{
  for (unsigned int a = 0; a < dim; ++a)
    for (unsigned int b = a; b < dim; ++b)
      terms.push_back(metric[dim * dim] * metric_product(dim, metric, a, b));
  terms.push_back(metric[dim * dim]);
}

bool has_right_angles(unsigned int dim, const Simd *metric)
{
  const auto product = [=](unsigned int a, unsigned int b)
  { return metric_product(dim, metric, a, b); };
  for (unsigned int a = 0; a < dim; ++a)
    for (unsigned int b = 0; b < a; ++b)
      if (any_of(product(a, b) * product(a, b) > 1e-28 * product(a, a) * product(b, b)))
        return false;
  return true;
}
} // namespace

template <typename Vector>
HelmholtzCells<Vector> GalerkinLaplacian::make_cells(double factor, double mass_factor) const
{
  using Kind = typename HelmholtzCells<Vector>::Kind;
  constexpr unsigned int n_parts = Vector::size() / n_lanes;
  const unsigned int dim = space.dim, n_points = kernel.n_points;
  const std::vector<double> unit_weights = tensor_weights(dim, quadrature.rule.weights);
  HelmholtzCells<Vector> result(dim, quadrature.rule, basis.points);

  // A wide batch is made of several of the quadrature's.
  std::array<SimdVector, n_parts> parts;
  const auto append = [&](double scale, const auto &fill)
  {
    for (unsigned int part = 0; part < n_parts; ++part)
    {
      parts[part].clear();
      fill(std::min<unsigned int>(result.batches.size() * n_parts + part, basis.n_batches - 1),
           parts[part]);
    }
    for (std::size_t i = 0; i < parts[0].size(); ++i)
      result.values.emplace_back(
          [&](auto l) {
            return typename Vector::value_type(scale * lane(parts[l / n_lanes][i], l % n_lanes));
          });
    return result.values.size() - parts[0].size();
  };

  // The terms take the size of k, so that neither they nor the conductances leave a float's range.
  Magnitude size;
  size.add(diffusivities.size(), diffusivities.data());
  std::optional<std::size_t> conductances;
  for (unsigned int first = 0; first < basis.n_batches; first += n_parts)
  {
    Kind kind = Kind::rectangular;
    for (unsigned int batch = first; batch < std::min(first + n_parts, basis.n_batches); ++batch)
      if (const Simd *k = diffusivity(batch); quadrature.metric(batch).stride > 0)
        kind = Kind::general;
      else if (!has_right_angles(dim, quadrature.metric(batch)[0]) ||
               !std::all_of(k, k + n_points,
                            [=](const Simd &value) { return all_of(value == *k); }))
        kind = std::max(kind, Kind::affine);

    const auto fill_terms = [&](unsigned int batch, SimdVector &terms)
    {
      for (unsigned int q = 0; q < (kind == Kind::general ? n_points : 1); ++q)
      {
        const std::size_t start = terms.size();
        append_terms(dim, quadrature.metric(batch)[q], terms);
        for (std::size_t i = start; i + 1 < terms.size(); ++i)
          terms[i] *= kind == Kind::rectangular ? *diffusivity(batch) : size.largest();
        terms.back() *= mass_factor;
      }
      for (unsigned int a = 1; kind == Kind::rectangular && a <= dim; ++a)
        terms[a] = terms[a * (2 * dim + 1 - a) / 2];
    };
    const std::size_t terms = append(factor, fill_terms);
    if (kind != Kind::rectangular && (!conductances || diffusivities.size() > n_points))
      conductances = append(1 / size.largest(),
                            [&](unsigned int batch, SimdVector &list)
                            {
                              for (unsigned int q = 0; q < n_points; ++q)
                                list.push_back(unit_weights[q] * diffusivity(batch)[q]);
                            });
    result.batches.push_back({kind, terms, conductances.value_or(0)});
  }
  return result;
}

GalerkinLaplacian::GalerkinLaplacian(const ContinuousSpace &space, const NodalBasis &basis,
                                     PointSet points, const SpatialFunction &diffusivity,
                                     std::optional<WeakBoundary> weak)
    : space(space), basis(basis), quadrature(space.quadrature(points)), weak(std::move(weak)),
      kernel(quadrature.kernel), diffusivities(sample_diffusivity(quadrature, diffusivity)),
      cells(make_cells<Simd>(1, 1)), values(kernel.n_points)
{
  if (basis.points != quadrature.rule.points)
    from_points = transposed(interpolation_matrix(basis.points, quadrature.rule.points), kernel.n);
}

bool GalerkinLaplacian::is_rectangular() const
{
  const auto is_other = [](const auto &batch)
  { return batch.kind != HelmholtzCells<Simd>::Kind::rectangular; };
  return !dealii::Utilities::MPI::logical_or(
      std::any_of(cells.batches.begin(), cells.batches.end(), is_other), space.communicator);
}

void GalerkinLaplacian::apply(unsigned int batch, double shift, Simd *cell_values) const
{
  const bool is_weak = weak && weak->touches(batch);
  if (is_weak)
    copy.assign(cell_values, cell_values + kernel.n_points);
  cells.apply(batch, shift, cell_values);
  if (is_weak)
    weak->apply(batch, copy.data(), cell_values);
}

template <typename Vector, typename Number>
void GalerkinLaplacian::multiply(const HelmholtzCells<Vector> &kernel_data, double factor,
                                 double shift, NodalValues<Number> &dst,
                                 const NodalValues<Number> &src) const
{
  const NodalValues<Number> &input = basis.completed(src);
  kernel_data.multiply_add(basis.cell_nodes, shift, input.begin(), dst.begin());
  for (unsigned int batch = 0; weak && batch < basis.n_batches; ++batch)
    if (weak->touches(batch))
    {
      basis.cell_nodes.of(batch).gather(input.begin(), values.data());
      for (Simd &value : values)
        value *= factor;
      copy.assign(values.size(), 0.);
      weak->apply(batch, values.data(), copy.data());
      basis.cell_nodes.of(batch).scatter<true>(copy.data(), dst.begin());
    }
  basis.collect(dst);
}

void GalerkinLaplacian::vmult(NodalVector &dst, const NodalVector &src, double shift) const
{
  dst = 0;
  multiply(cells, 1, shift, dst, src);
}

template <typename Vector, typename Values>
std::function<void(Values &, const Values &)> GalerkinLaplacian::scaled(double factor,
                                                                        double shift) const
{
  return [=, data = std::make_shared<HelmholtzCells<Vector>>(make_cells<Vector>(factor, shift))](
             Values &dst, const Values &src) { multiply(*data, factor, 1, dst, src); };
}

template std::function<void(NodalVector &, const NodalVector &)>
GalerkinLaplacian::scaled<Simd>(double, double) const;
template std::function<void(NodalValues<float> &, const NodalValues<float> &)>
GalerkinLaplacian::scaled<FloatSimd>(double, double) const;

void GalerkinLaplacian::integrate(unsigned int batch, NodalVector &dst) const
{
  std::transform(values.begin(), values.end(), quadrature.weights(batch), values.begin(),
                 std::multiplies<>());
  kernel.transform(from_points, values.data());
  basis.add(batch, values.data(), dst);
}

void GalerkinLaplacian::mass(NodalVector &dst, const NodalVector &src,
                             const NodalBasis &src_basis) const
{
  const auto evaluate = interpolation_matrix(src_basis.points, quadrature.rule.points);
  const NodalVector &input = src_basis.completed(src);
  dst = 0;
  for (unsigned int batch = 0; batch < basis.n_batches; ++batch)
  {
    src_basis.gather(batch, input, values.data());
    kernel.transform(evaluate, values.data());
    integrate(batch, dst);
  }
  basis.collect(dst);
}

NodalVector GalerkinLaplacian::load(const SpatialFunction &function) const
{
  const SimdVector samples = quadrature.sample(function);
  NodalVector result = basis.vector();
  for (unsigned int batch = 0; batch < basis.n_batches; ++batch)
  {
    std::copy_n(&samples[quadrature.start(batch)], kernel.n_points, values.begin());
    integrate(batch, result);
  }
  basis.collect(result);
  return result;
}

NodalVector GalerkinLaplacian::boundary_load(const BoundaryQuadrature &boundary,
                                             const BoundaryFunction &function) const
{
  NodalVector result = basis.vector();
  const unsigned int n_face_points = kernel.n_points / kernel.n;
  std::vector<double> face(n_face_points), scratch;
  const auto add_face = [&](const BoundaryPoint *points)
  {
    for (unsigned int q = 0; q < n_face_points; ++q)
      face[q] = points[q].weight * function(points[q]);
    if (!from_points.empty())
      apply_along_all(space.dim - 1, from_points, kernel.n, face, scratch);
    for (unsigned int i = 0; i < n_face_points; ++i)
      result.local_element((*basis.numbering)[points->cell][points[i].index]) += face[i];
  };
  collectively(space.communicator,
               [&]
               {
                 for (std::size_t q = 0; q < boundary.points.size(); q += n_face_points)
                   add_face(&boundary.points[q]);
               });
  basis.collect(result);
  return result;
}

NodalField GalerkinLaplacian::diagonals() const
{
  // The squares of the basis functions, and the products of their derivatives along xi_a and xi_b,
  // are tensor products too. factors[m] is the factor in which m of the two are differentiated.
  const unsigned int dim = space.dim, n = kernel.n;
  const std::vector<double> shape = interpolation_matrix(basis.points, quadrature.rule.points);
  std::vector<double> slope(n * n);
  apply_along(kernel.derivative, n, n, 1, shape.data(), slope.data());
  const std::array<std::vector<double>, 3> factors = {transposed_product(shape, shape, n),
                                                      transposed_product(shape, slope, n),
                                                      transposed_product(slope, slope, n)};

  NodalField result = basis.field(2);
  const std::vector<double> unit_weights = tensor_weights(dim, quadrature.rule.weights);
  SimdVector sum(kernel.n_points), terms;
  for (unsigned int batch = 0; batch < basis.n_batches; ++batch)
  {
    const BatchMetric metric = quadrature.metric(batch);
    std::fill(sum.begin(), sum.end(), 0.);
    terms.clear();
    for (unsigned int q = 0; q < (metric.stride > 0 ? kernel.n_points : 1); ++q)
      append_terms(dim, metric[q], terms);
    const std::size_t stride = metric.stride > 0 ? terms.size() / kernel.n_points : 0;
    for (unsigned int a = 0, term = 0; a < dim; ++a)
      for (unsigned int b = a; b < dim; ++b, ++term)
      {
        if (stride == 0 && all_of(terms[term] == 0))
          continue;
        const Simd *const k_values = diffusivity(batch);
        for (unsigned int q = 0; q < kernel.n_points; ++q)
          values[q] = (a == b ? 1 : 2) * unit_weights[q] * k_values[q] * terms[q * stride + term];
        for (unsigned int k = 0; k < dim; ++k)
          kernel.sweep(factors[(k == a) + (k == b)], k, values.data(), values.data());
        std::transform(sum.begin(), sum.end(), values.begin(), sum.begin(), std::plus<>());
      }
    if (weak)
      weak->add_diagonal(batch, sum.data());
    basis.add(batch, sum.data(), result[0]);

    std::copy_n(quadrature.weights(batch), kernel.n_points, values.begin());
    kernel.transform(factors[0], values.data());
    basis.add(batch, values.data(), result[1]);
  }
  for (NodalVector &diagonal : result)
  {
    for (const auto &line : basis.hanging.get_lines())
      for (const auto &[master, weight] : line.entries)
        diagonal.local_element(master) += weight * weight * diagonal.local_element(line.index);
    basis.sum(diagonal);
  }
  return result;
}

void GalerkinLaplacian::assemble(const NodalBasis &subspace, double shift,
                                 MatrixBuilder &builder) const
{
  const std::vector<double> shapes =
      &subspace == &basis ? std::vector<double>() : basis.values_of(subspace);
  const std::size_t size = subspace.n_nodes;
  SimdVector column;
  for (unsigned int batch = 0; batch < basis.n_batches; ++batch)
    for (unsigned int j = 0; j < size; ++j)
    {
      for (std::size_t q = 0; q < values.size(); ++q)
        values[q] = shapes.empty() ? q == j : shapes[q * size + j];
      apply(batch, shift, values.data());
      column = shapes.empty() ? values : SimdVector(size, 0.);
      for (std::size_t q = 0; !shapes.empty() && q < values.size(); ++q)
        for (std::size_t i = 0; i < size; ++i)
          column[i] += shapes[q * size + i] * values[q];
      // The matrix is symmetric, and the builder sorts the entries of one row sooner.
      for (unsigned int l = 0; l < basis.n_cells(batch); ++l)
      {
        const unsigned int *const nodes = (*subspace.numbering)[batch * n_lanes + l];
        for (std::size_t i = 0; i < size; ++i)
          builder.add(subspace, nodes[j], nodes[i], lane(column[i], l));
      }
    }
}
} // namespace dealfuse::internal
