#include <dealfuse/base/collective.h>
#include <dealfuse/element/line_matrices.h>
#include <dealfuse/operators/continuous/galerkin_laplacian.h>

#include <numeric>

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

/// Hands a node's diagonal entry to those that it depends on.
void add_to_diagonal(const NodalBasis &basis, unsigned int batch, const SimdVector &values,
                     NodalVector &diagonal)
{
  for (unsigned int l = 0; l < basis.n_cells(batch); ++l)
    for (unsigned int i = 0; i < basis.n_nodes; ++i)
      basis.expand((*basis.numbering)[batch * n_lanes + l][i], [&](unsigned int node, double weight)
                   { diagonal.local_element(node) += weight * weight * lane(values[i], l); });
}
} // namespace

GalerkinLaplacian::GalerkinLaplacian(const ContinuousSpace &space, const NodalBasis &basis,
                                     PointSet points, const SpatialFunction &diffusivity,
                                     std::optional<WeakBoundary> weak)
    : space(space), basis(basis), quadrature(space.quadrature(points)), weak(std::move(weak)),
      kernel(quadrature.kernel), values(kernel.n_points)
{
  if (basis.points != quadrature.rule.points)
  {
    to_points = interpolation_matrix(basis.points, quadrature.rule.points);
    from_points = transposed(to_points, kernel.n);
  }
  if (diffusivity)
    weighted_diffusivity = quadrature.sample(diffusivity);
  for (std::size_t q = 0; q < weighted_diffusivity.size(); ++q)
    weighted_diffusivity[q] *= quadrature.weights(0)[q];
}

const Simd *GalerkinLaplacian::stiffness(unsigned int batch) const
{
  return weighted_diffusivity.empty() ? quadrature.weights(batch)
                                      : &weighted_diffusivity[quadrature.start(batch)];
}

void GalerkinLaplacian::apply(unsigned int batch, double shift, Simd *cell_values) const
{
  const bool is_weak = weak && weak->touches(batch);
  if (is_weak)
    copy.assign(cell_values, cell_values + kernel.n_points);
  kernel.transform(to_points, cell_values);
  kernel.helmholtz(quadrature.metric(batch), stiffness(batch), quadrature.weights(batch), shift,
                   cell_values);
  kernel.transform(from_points, cell_values);
  if (is_weak)
    weak->apply(batch, copy.data(), cell_values);
}

void GalerkinLaplacian::vmult(NodalVector &dst, const NodalVector &src, double shift) const
{
  const NodalVector &input = basis.completed(src);
  dst = 0;
  for (unsigned int batch = 0; batch < basis.n_batches; ++batch)
  {
    basis.gather(batch, input, values.data());
    apply(batch, shift, values.data());
    basis.add(batch, values.data(), dst);
  }
  basis.collect(dst);
}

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
  SimdVector sum(kernel.n_points);
  for (unsigned int batch = 0; batch < basis.n_batches; ++batch)
  {
    const BatchMetric metric = quadrature.metric(batch);
    std::fill(sum.begin(), sum.end(), 0.);
    for (unsigned int ab = 0; ab < dim * dim; ++ab)
    {
      const unsigned int a = ab / dim, b = ab % dim;
      for (unsigned int q = 0; q < kernel.n_points; ++q)
        values[q] =
            stiffness(batch)[q] * std::inner_product(metric[q] + a * dim, metric[q] + (a + 1) * dim,
                                                     metric[q] + b * dim, Simd(0.));
      for (unsigned int k = 0; k < dim; ++k)
        kernel.sweep(factors[(k == a) + (k == b)], k, values.data(), values.data());
      std::transform(sum.begin(), sum.end(), values.begin(), sum.begin(), std::plus<>());
    }
    if (weak)
      weak->add_diagonal(batch, sum.data());
    add_to_diagonal(basis, batch, sum, result[0]);

    std::copy_n(quadrature.weights(batch), kernel.n_points, values.begin());
    kernel.transform(factors[0], values.data());
    add_to_diagonal(basis, batch, values, result[1]);
  }
  for (NodalVector &diagonal : result)
    basis.sum(diagonal);
  return result;
}

void GalerkinLaplacian::assemble(const NodalBasis &subspace, double shift,
                                 MatrixBuilder &builder) const
{
  const unsigned int n = subspace.points.size();
  const std::vector<double> evaluate = interpolation_matrix(subspace.points, basis.points);
  const std::vector<double> test = transposed(evaluate, n);
  SimdVector column, scratch;
  const auto add_column = [&](unsigned int l, const unsigned int *nodes, unsigned int j)
  {
    for (unsigned int i = 0; i < subspace.n_nodes; ++i)
      subspace.expand(nodes[i],
                      [&](unsigned int row, double row_weight)
                      {
                        subspace.expand(nodes[j],
                                        [&](unsigned int node, double weight)
                                        {
                                          builder.add(subspace.global(row), subspace.global(node),
                                                      row_weight * weight * lane(column[i], l));
                                        });
                      });
  };
  for (unsigned int batch = 0; batch < basis.n_batches; ++batch)
    for (unsigned int j = 0; j < subspace.n_nodes; ++j)
    {
      column.assign(subspace.n_nodes, 0.);
      column[j] = 1.;
      apply_along_all(space.dim, evaluate, n, column, scratch);
      apply(batch, shift, column.data());
      apply_along_all(space.dim, test, kernel.n, column, scratch);
      for (unsigned int l = 0; l < basis.n_cells(batch); ++l)
        add_column(l, (*subspace.numbering)[batch * n_lanes + l], j);
    }
}
} // namespace dealfuse::internal
