// The baseline: collocated DG on MatrixFree, with a Runge-Kutta stage in one pass over memory.

#include "../mesh.h"
#include "../worker.h"
#include "discretization.h"

#include <dealfuse/solvers/low_storage.h>

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/matrix_free/fe_evaluation.h>

#include <stdexcept>

namespace benchmark::dg
{
namespace
{
/**
 * The largest stable |a| dt / h in 1D, from degree 1 up, by von Neumann analysis: for Carpenter and
 * Kennedy's scheme and for the fitted one, each on Gauss-Lobatto and on Gauss nodes.
 */
constexpr double step_limits[2][2][max_degree] = {
    {{1.5832, 0.6830, 0.4066, 0.2749, 0.2002, 0.1532},
     {0.6786, 0.3520, 0.2200, 0.1523, 0.1125, 0.0870}},
    {{3.4693, 1.5006, 0.8897, 0.5981, 0.4340, 0.3315},
     {1.4698, 0.7617, 0.4717, 0.3249, 0.2393, 0.1846}}};

/// A run of cell batches, the face batches that then have both cells done, and the cells that then
/// have all faces done. These are updated while they are still in the cache.
struct Chunk
{
  unsigned int begin, end;
  std::vector<unsigned int> inner_faces, boundary_faces, finished_cells;
};

template <int dim>
class Solver : public Contestant
{
public:
  Solver(const Case &test, unsigned int degree, bool gauss) : dofs(mesh), data{test, {}, {}, {}}
  {
    build_mesh(test, mesh);
    dealii::Quadrature<1> nodes = dealii::QGaussLobatto<1>(degree + 1);
    if (gauss)
      nodes = dealii::QGauss<1>(degree + 1);
    dofs.distribute_dofs(
        dealii::FESystem<dim>(dealii::FE_DGQArbitraryNodes<dim>(nodes), test.components()));

    typename dealii::MatrixFree<dim>::AdditionalData options;
    options.tasks_parallel_scheme = options.none;
    options.mapping_update_flags = dealii::update_gradients | dealii::update_quadrature_points;
    options.mapping_update_flags_inner_faces = options.mapping_update_flags_boundary_faces =
        dealii::update_JxW_values | dealii::update_normal_vectors |
        (test.problem == Problem::rotation ? dealii::update_quadrature_points
                                           : dealii::update_default);
    data.matrix_free.reinit(dealii::MappingQ<dim>(1), dofs, dealii::AffineConstraints<double>(),
                            nodes, options);
    data.matrix_free.initialize_dof_vector(u);
    residual.reinit(u);

    step = 0.95 * step_limits[test.fitted][gauss][degree - 1] / set_up_cells();
    set_up_faces();
    plan_chunks();
    integrals = make_integrals(data, degree);
  }

  std::size_t unknowns() const override { return u.size(); }
  unsigned int lanes() const override { return Number::size(); }
  double stable_step() const override { return step; }

  std::size_t bytes_per_stage() const override
  {
    return 32 * u.size() + data.cells.bytes() + data.faces.bytes() + inverse_mass.bytes() +
           (3 + 2 * dim) * sizeof(unsigned int) * first_dof.size();
  }

  void apply() override
  {
    sweep(0, false, [](double &, double &r, double inverse) { r *= inverse; });
  }

  void advance(double time, double dt) override
  {
    const auto &[rk_a, rk_b] = data.test.fitted ? dealfuse::internal::fitted_scheme
                                                : dealfuse::internal::carpenter_kennedy;
    double k = 0;
    for (unsigned int s = 0; s < rk_a.size(); ++s)
    {
      sweep(time, s > 0,
            [b = rk_b[s] * dt, a = rk_a[(s + 1) % rk_a.size()]](double &value, double &r,
                                                                double inverse)
            {
              value += b * inverse * r;
              r *= a;
            });
      k = rk_a[s] * k + dt;
      time += rk_b[s] * k;
    }
  }

  double max_error(double time) override
  {
    const ExactSolution exact(data.test, time);
    dealii::FEEvaluation<dim, -1> cell(data.matrix_free);
    double largest = 0;
    for (unsigned int batch = 0, index = 0; batch < data.matrix_free.n_cell_batches(); ++batch)
    {
      cell.reinit(batch);
      for (unsigned int v = 0; v < filled_lanes(batch); ++v, ++index)
        for (unsigned int q = 0; q < n_points; ++q)
        {
          const double error = std::abs(u.local_element(first_dof[index] + q) -
                                        exact.scalar(lane_of(cell.quadrature_point(q), v)));
          largest = std::isnan(error) ? HUGE_VAL : std::max(largest, error);
        }
    }
    return largest;
  }

private:
  unsigned int filled_lanes(unsigned int batch) const
  {
    return data.matrix_free.n_active_entries_per_cell_batch(batch);
  }

  dealii::Tensor<1, dim, Number> velocity(const dealii::Point<dim, Number> &x) const
  {
    dealii::Tensor<1, dim, Number> result;
    for (unsigned int v = 0; v < Number::size(); ++v)
    {
      const Point a = data.test.velocity(lane_of(x, v));
      for (unsigned int d = 0; d < dim; ++d)
        result[d][v] = a[d];
    }
    return result;
  }

  /// Sets a node's initial state, and returns the sum of its wave speeds in reference coordinates.
  double set_up_node(unsigned int dof, const Point &x, const dealii::Tensor<2, dim, Number> &metric,
                     unsigned int v)
  {
    const auto state = ExactSolution(data.test, 0).conserved(x);
    for (unsigned int c = 0; c < data.test.components(); ++c)
      u.local_element(dof + c * n_points) = state[c];

    Point a = data.test.velocity(x);
    double sound = 0, sum = 0;
    if (data.test.problem == Problem::euler)
    {
      double internal_energy = state[dim + 1] / state[0];
      for (unsigned int d = 0; d < dim; ++d)
      {
        a[d] = state[1 + d] / state[0];
        internal_energy -= a[d] * a[d] / 2;
      }
      sound = std::sqrt(heat_capacity_ratio * (heat_capacity_ratio - 1) * internal_energy);
    }
    for (unsigned int k = 0; k < dim; ++k)
    {
      double speed = 0, length_squared = 0;
      for (unsigned int d = 0; d < dim; ++d)
      {
        speed += metric[k][d][v] * a[d];
        length_squared += metric[k][d][v] * metric[k][d][v];
      }
      sum += std::abs(speed) + sound * std::sqrt(length_squared);
    }
    return sum;
  }

  /// Returns the largest sum of wave speeds.
  double set_up_cells()
  {
    dealii::FEEvaluation<dim, -1> cell(data.matrix_free);
    n_points = cell.n_q_points;
    std::vector<Number> row;
    std::vector<double> masses(n_points);
    double fastest = 0;
    for (unsigned int batch = 0; batch < data.matrix_free.n_cell_batches(); ++batch)
    {
      cell.reinit(batch);
      const unsigned int first_cell = first_dof.size();
      for (unsigned int v = 0; v < filled_lanes(batch); ++v)
      {
        first_dof.push_back(data.matrix_free.get_cell_iterator(batch, v)->dof_index(0));
        for (unsigned int q = 0; q < n_points; ++q)
          masses[q] = 1 / cell.JxW(q)[v];
        inverse_mass.push_back(masses);
      }

      row.clear();
      for (unsigned int q = 0; q < n_points; ++q)
      {
        const auto x = cell.quadrature_point(q);
        const auto metric = transpose(cell.inverse_jacobian(q));
        const auto a = velocity(x);
        for (unsigned int k = 0; k < dim; ++k)
          if (data.test.problem != Problem::euler)
            row.push_back(metric[k] * a * cell.JxW(q));
          else
            for (unsigned int d = 0; d < dim; ++d)
              row.push_back(metric[k][d] * cell.JxW(q));
        for (unsigned int v = 0; v < filled_lanes(batch); ++v)
          fastest = std::max(fastest,
                             set_up_node(first_dof[first_cell + v] + q, lane_of(x, v), metric, v));
      }
      data.cells.push_back(row);
    }
    return fastest;
  }

  unsigned int n_face_batches() const
  {
    return data.matrix_free.n_inner_face_batches() + data.matrix_free.n_boundary_face_batches();
  }

  void set_up_faces()
  {
    dealii::FEFaceEvaluation<dim, -1> face(data.matrix_free);
    auto a = velocity({});
    std::vector<Number> row;
    for (unsigned int batch = 0; batch < n_face_batches(); ++batch)
    {
      face.reinit(batch);
      row.clear();
      for (unsigned int q = 0; q < face.n_q_points; ++q)
      {
        const auto normal = face.get_normal_vector(q) * face.JxW(q);
        if (data.test.problem == Problem::rotation)
          a = velocity(face.quadrature_point(q));
        if (data.test.problem != Problem::euler)
          row.push_back(normal * a);
        else
          for (unsigned int d = 0; d <= dim; ++d)
            row.push_back(d < dim ? normal[d] : face.JxW(q));
      }
      data.faces.push_back(row);
    }
  }

  void plan_chunks()
  {
    const unsigned int n_batches = data.matrix_free.n_cell_batches(), lanes = Number::size();
    const unsigned int length = 1 + 2048 / (lanes * dofs.get_fe().n_dofs_per_cell());
    for (unsigned int begin = 0; begin < n_batches; begin += length)
      chunks.push_back({begin, std::min(begin + length, n_batches), {}, {}, {}});

    // MatrixFree names a cell by its batch and lane.
    std::vector<unsigned int> last_chunk(n_batches * lanes), cells;
    for (unsigned int batch = 0; batch < n_face_batches(); ++batch)
    {
      const auto &face = data.matrix_free.get_face_info(batch);
      const bool inner = batch < data.matrix_free.n_inner_face_batches();
      const unsigned int filled = data.matrix_free.n_active_entries_per_face_batch(batch);
      cells.assign(&face.cells_interior[0], &face.cells_interior[0] + filled);
      cells.insert(cells.end(), &face.cells_exterior[0],
                   &face.cells_exterior[0] + (inner ? filled : 0));
      const unsigned int chunk = *std::max_element(cells.begin(), cells.end()) / lanes / length;
      (inner ? chunks[chunk].inner_faces : chunks[chunk].boundary_faces).push_back(batch);
      for (const unsigned int cell : cells)
        last_chunk[cell] = std::max(last_chunk[cell], chunk);
    }
    for (unsigned int batch = 0, index = 0; batch < n_batches; ++batch)
      for (unsigned int v = 0; v < filled_lanes(batch); ++v)
        chunks[last_chunk[batch * lanes + v]].finished_cells.push_back(index++);
  }

  /// Forms the residual, and calls finish(u, residual, inverse mass) for each unknown.
  template <typename Finish>
  void sweep(double time, bool add, const Finish finish)
  {
    const ExactSolution inflow(data.test, time);
    const unsigned int n_components = data.test.components();
    for (const Chunk &chunk : chunks)
    {
      integrals->cells(chunk.begin, chunk.end, u, residual, add);
      integrals->inner_faces(chunk.inner_faces, u, residual);
      integrals->boundary_faces(chunk.boundary_faces, u, residual, inflow);
      for (const unsigned int cell : chunk.finished_cells)
      {
        const double *inverse = inverse_mass[cell];
        double *values = u.begin() + first_dof[cell], *r = residual.begin() + first_dof[cell];
        for (unsigned int c = 0; c < n_components; ++c, values += n_points, r += n_points)
#pragma omp simd
          for (std::size_t q = 0; q < n_points; ++q)
            finish(values[q], r[q], inverse[q]);
      }
    }
  }

  dealii::Triangulation<dim> mesh;
  dealii::DoFHandler<dim> dofs;
  Discretization<dim> data;
  std::unique_ptr<Integrals> integrals;
  std::vector<Chunk> chunks;
  /// For each cell, in MatrixFree's order. The mass matrix is diagonal.
  std::vector<unsigned int> first_dof;
  Table<double> inverse_mass;
  Vector u, residual;
  unsigned int n_points = 0;
  double step = 0;
};

std::unique_ptr<Contestant> make_dg(const Case &test, unsigned int degree, const std::string &nodes)
{
  if (dealii::Utilities::MPI::n_mpi_processes(MPI_COMM_WORLD) > 1)
    throw std::invalid_argument("the DG baseline runs on one rank");
  if (degree < 1 || degree > max_degree || (nodes != "gauss" && nodes != "lobatto"))
    throw std::invalid_argument("the DG baseline has degrees 1 to 6, on gauss or lobatto nodes");
  if (test.dim == 2)
    return std::make_unique<Solver<2>>(test, degree, nodes == "gauss");
  return std::make_unique<Solver<3>>(test, degree, nodes == "gauss");
}
} // namespace
} // namespace benchmark::dg

int main(int argc, char **argv)
{
  return benchmark::run_worker(argc, argv, benchmark::dg::make_dg);
}
