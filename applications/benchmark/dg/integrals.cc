// The DG kernels. Nodes and quadrature points coincide, so a cell's values need no interpolation.

#include "discretization.h"

#include <dealfuse/base/deal_ii_versions.h>

#include <deal.II/matrix_free/fe_evaluation.h>

namespace benchmark::dg
{
namespace
{
/// With the upwind flux.
template <int dim>
struct Advection
{
  static constexpr unsigned int n_components = 1, cell_terms = dim, face_terms = 1;
  using State = std::array<Number, 1>;

  template <bool cartesian>
  DEAL_II_ALWAYS_INLINE static std::array<State, dim> cell_flux(const State &u, const Number *a)
  {
    std::array<State, dim> flux;
    for (unsigned int k = 0; k < dim; ++k)
      flux[k][0] = a[k] * u[0];
    return flux;
  }

  DEAL_II_ALWAYS_INLINE static State face_flux(const State &in, const State &out, const Number *a)
  {
    return {*a * dealii::compare_and_apply_mask<dealii::SIMDComparison::greater_than>(
                     *a, Number(0.), in[0], out[0])};
  }
};

/// With the local Lax-Friedrichs flux, the cheapest in common use.
template <int dim>
struct Euler
{
  static constexpr unsigned int n_components = dim + 2, cell_terms = dim * dim,
                                face_terms = dim + 1;
  using State = std::array<Number, n_components>;

  struct Gas
  {
    DEAL_II_ALWAYS_INLINE explicit Gas(const State &u) : u(u), volume(1. / u[0])
    {
      Number twice_kinetic = u[1] * u[1];
      for (unsigned int d = 1; d < dim; ++d)
        twice_kinetic += u[1 + d] * u[1 + d];
      pressure = (heat_capacity_ratio - 1) * (u[dim + 1] - 0.5 * volume * twice_kinetic);
    }

    /// F . m, and v . m in `speed`, for an m that is zero outside [first, last).
    DEAL_II_ALWAYS_INLINE State flux(const Number *m, unsigned int first, unsigned int last)
    {
      State result;
      result[0] = m[first] * u[1 + first];
      for (unsigned int d = first + 1; d < last; ++d)
        result[0] += m[d] * u[1 + d];
      speed = result[0] * volume;
      for (unsigned int d = 0; d < dim; ++d)
        result[1 + d] = speed * u[1 + d];
      for (unsigned int d = first; d < last; ++d)
        result[1 + d] += pressure * m[d];
      result[dim + 1] = speed * (u[dim + 1] + pressure);
      return result;
    }

    const State &u;
    Number volume, pressure, speed;
  };

  template <bool cartesian>
  DEAL_II_ALWAYS_INLINE static std::array<State, dim> cell_flux(const State &u, const Number *m)
  {
    Gas gas(u);
    std::array<State, dim> flux;
    for (unsigned int k = 0; k < dim; ++k)
      flux[k] = gas.flux(m + k * dim, cartesian ? k : 0, cartesian ? k + 1 : dim);
    return flux;
  }

  DEAL_II_ALWAYS_INLINE static State face_flux(const State &in, const State &out, const Number *m)
  {
    Gas a(in), b(out);
    State flux = a.flux(m, 0, dim);
    const State other = b.flux(m, 0, dim);
    const Number sound =
        std::sqrt(heat_capacity_ratio * std::max(a.pressure * a.volume, b.pressure * b.volume));
    const Number fastest = std::max(std::abs(a.speed), std::abs(b.speed)) + sound * m[dim];
    for (unsigned int c = 0; c < n_components; ++c)
      flux[c] = 0.5 * (flux[c] + other[c] + fastest * (in[c] - out[c]));
    return flux;
  }
};

template <int dim, int degree, typename Equation>
class Kernels : public Integrals
{
public:
  explicit Kernels(const Discretization<dim> &data)
      : data(data), cell(data.matrix_free), inside(data.matrix_free, true),
        outside(data.matrix_free, false)
  {
  }

  void cells(unsigned int begin, unsigned int end, const Vector &u, Vector &residual,
             bool add) override
  {
    for (unsigned int batch = begin; batch < end; ++batch)
    {
      cell.reinit(batch);
      cell.read_dof_values(u);
      if (n_components > 1 && data.test.mesh != MeshKind::deformed)
        submit_cell_fluxes<true>(data.cells[batch]);
      else
        submit_cell_fluxes<false>(data.cells[batch]);
      cell.integrate(dealii::EvaluationFlags::gradients);
      if (add)
        cell.distribute_local_to_global(residual);
      else
        cell.set_dof_values(residual);
    }
  }

  void inner_faces(const Batches &batches, const Vector &u, Vector &residual) override
  {
    for (const unsigned int batch : batches)
    {
      inside.reinit(batch);
      inside.gather_evaluate(u, dealii::EvaluationFlags::values);
      outside.reinit(batch);
      outside.gather_evaluate(u, dealii::EvaluationFlags::values);
      Number *in = inside.begin_values(), *out = outside.begin_values();
      const Number *terms = data.faces[batch];
      for (unsigned int q = 0; q < n_face_points; ++q, terms += Equation::face_terms)
      {
        const State flux =
            Equation::face_flux(load(in + q, n_face_points), load(out + q, n_face_points), terms);
        for (unsigned int c = 0; c < n_components; ++c)
        {
          in[c * n_face_points + q] = -flux[c];
          out[c * n_face_points + q] = flux[c];
        }
      }
      inside.integrate_scatter(dealii::EvaluationFlags::values, residual);
      outside.integrate_scatter(dealii::EvaluationFlags::values, residual);
    }
  }

  /// Only the rotating Gaussian has a boundary.
  void boundary_faces(const Batches &batches, const Vector &u, Vector &residual,
                      const ExactSolution &inflow) override
  {
    if constexpr (n_components == 1)
      for (const unsigned int batch : batches)
      {
        inside.reinit(batch);
        inside.gather_evaluate(u, dealii::EvaluationFlags::values);
        Number *values = inside.begin_values();
        const Number *speed = data.faces[batch];
        for (unsigned int q = 0; q < n_face_points; ++q)
        {
          for (unsigned int v = 0; v < Number::size(); ++v)
            if (speed[q][v] < 0)
              values[q][v] = inflow.scalar(lane_of(inside.quadrature_point(q), v));
          values[q] *= -speed[q];
        }
        inside.integrate_scatter(dealii::EvaluationFlags::values, residual);
      }
  }

private:
  using State = typename Equation::State;
  static constexpr unsigned int n_components = Equation::n_components,
                                n_face_points = dealii::Utilities::pow(degree + 1, dim - 1),
                                n_points = n_face_points * (degree + 1);

  DEAL_II_ALWAYS_INLINE static State load(const Number *values, unsigned int stride)
  {
    State state;
    for (unsigned int c = 0; c < n_components; ++c)
      state[c] = values[c * stride];
    return state;
  }

  template <bool cartesian>
  void submit_cell_fluxes(const Number *terms)
  {
    const Number *values = cell.begin_dof_values();
    Number *gradients = cell.begin_gradients();
    for (unsigned int q = 0; q < n_points; ++q, terms += Equation::cell_terms)
    {
      const auto flux = Equation::template cell_flux<cartesian>(load(values + q, n_points), terms);
      for (unsigned int c = 0; c < n_components; ++c)
        for (unsigned int k = 0; k < dim; ++k)
          gradients[c * dim * n_points + dealfuse::internal::gradient_index(dim, n_points, k, q)] =
              flux[k][c];
    }
  }

  const Discretization<dim> &data;
  dealii::FEEvaluation<dim, degree, degree + 1, n_components> cell;
  dealii::FEFaceEvaluation<dim, degree, degree + 1, n_components> inside, outside;
};

template <int dim, int degree = 1>
std::unique_ptr<Integrals> make_kernels(const Discretization<dim> &data, unsigned int wanted)
{
  if constexpr (degree < max_degree)
    if (wanted > degree)
      return make_kernels<dim, degree + 1>(data, wanted);
  if (data.test.problem == Problem::euler)
    return std::make_unique<Kernels<dim, degree, Euler<dim>>>(data);
  return std::make_unique<Kernels<dim, degree, Advection<dim>>>(data);
}
} // namespace

template <int dim>
std::unique_ptr<Integrals> make_integrals(const Discretization<dim> &data, unsigned int degree)
{
  return make_kernels<dim>(data, degree);
}

template std::unique_ptr<Integrals> make_integrals(const Discretization<2> &, unsigned int);
template std::unique_ptr<Integrals> make_integrals(const Discretization<3> &, unsigned int);
} // namespace benchmark::dg
