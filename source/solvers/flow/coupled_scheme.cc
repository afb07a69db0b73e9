#include <dealfuse/base/errors.h>
#include <dealfuse/base/text.h>
#include <dealfuse/solvers/flow/coupled_scheme.h>

namespace dealfuse::internal
{
CoupledScheme::CoupledScheme(const ContinuousSpace &space, const FlowSettings &settings)
    : FlowScheme(space, settings, space.fuse, 1), laplacian(space, {}, settings.jump_penalty),
      pressure_shift(1e-2 / (space.diameter * space.diameter)), gradient(basis.field(space.dim)),
      work(gradient)
{
  if (dealii::Utilities::MPI::max(space.connectivity.coarse_fine.size(), space.communicator) > 0)
    throw InputError(
        "The coupled scheme cannot treat hanging nodes. Use the scheme \"splitting\".");
  const auto &partitioner = *basis.numbering->partitioner;
  const auto [first, last] = partitioner.local_range();
  owned.set_size(partitioner.size() * (space.dim + 1));
  owned.add_range(first * (space.dim + 1), last * (space.dim + 1));
  owned.compress();
  pressure_inverse = shifted_inverse(FuseLaplacian(space, {}, 0), pressure_shift);
}

void CoupledScheme::split(const NodalVector &joint, NodalField &field) const
{
  for (unsigned int c = 0; c < field.size(); ++c)
  {
    for (unsigned int node = 0; node < basis.numbering->n_owned; ++node)
      field[c].local_element(node) = joint.local_element(node * field.size() + c);
    basis.complete(field[c]);
  }
}

void CoupledScheme::join(const NodalField &field, NodalVector &joint) const
{
  for (unsigned int c = 0; c < field.size(); ++c)
    for (unsigned int node = 0; node < basis.numbering->n_owned; ++node)
      joint.local_element(node * field.size() + c) = field[c].local_element(node);
}

void CoupledScheme::add_convection(NodalField &dst, double factor, const NodalField &a,
                                   const NodalField &b) const
{
  for (unsigned int c = 0; c < space.dim; ++c)
  {
    laplacian.gradient(gradient, b[c]);
    for (unsigned int i = 0; i < space.dim; ++i)
    {
      gradient[i].scale(a[i]);
      dst[c].add(factor, gradient[i]);
    }
  }
}

void CoupledScheme::apply_stokes(NodalField &dst, const NodalField &src, double time_step) const
{
  laplacian.gradient(gradient, src.back());
  for (unsigned int c = 0; c < space.dim; ++c)
  {
    laplacian.vmult(dst[c], src[c]);
    dst[c].sadd(settings.viscosity / 2, 1 / time_step, src[c]);
    dst[c] += gradient[c];
  }
  laplacian.divergence(dst.back(), src);
  dst.back().add(pressure_shift * time_step * src.back().mean_value());
}

void CoupledScheme::invert_stokes(NodalField &field) const
{
  // With A = 1/dt - nu/2 D G, the inverse of -D A^-1 G is about (-D G)^-1 / dt + nu/2.
  const double half_viscosity = settings.viscosity / 2;
  for (unsigned int c = 0; c < space.dim; ++c)
  {
    velocity_inverse(work[c], field[c]);
    basis.complete(work[c]);
  }
  NodalVector &pressure = field.back();
  laplacian.divergence(gradient[0], work);
  pressure.add(-1 / half_viscosity, gradient[0]);
  pressure_inverse(work[0], pressure);
  pressure.sadd(half_viscosity, 1 / factored_step, work[0]);

  laplacian.gradient(gradient, pressure);
  for (unsigned int c = 0; c < space.dim; ++c)
  {
    gradient[c].sadd(-1 / half_viscosity, 1 / half_viscosity, field[c]);
    velocity_inverse(field[c], gradient[c]);
  }
}

void CoupledScheme::advance(double time, double time_step)
{
  if (!is_close(time_step, factored_step))
  {
    velocity_inverse = shifted_inverse(laplacian, 2 / (settings.viscosity * time_step));
    factored_step = time_step;
  }

  // What the old time level puts on the right side.
  const unsigned int dim = space.dim;
  NodalField field = basis.field(dim + 1), iterate = field, direction = field;
  for (unsigned int c = 0; c < dim; ++c)
  {
    laplacian.vmult(field[c], unknowns()[c]);
    field[c].sadd(-settings.viscosity / 2, 1 / time_step, unknowns()[c]);
  }
  add_convection(field, -0.5, unknowns(), unknowns());
  for (const double t : {time, time + time_step})
    for (unsigned int c = 0; c < dim; ++c)
      field[c].add(0.5, force(t)[c]);
  NodalVector known(owned, space.communicator), x(known), residual(known), update(known);
  join(field, known);
  join(unknowns(), x);

  const auto jacobian = [&](NodalVector &dst, const NodalVector &src)
  {
    split(src, direction);
    apply_stokes(field, direction, time_step);
    add_convection(field, 0.5, iterate, direction);
    add_convection(field, 0.5, direction, iterate);
    join(field, dst);
  };
  const auto stokes_inverse = [&](NodalVector &dst, const NodalVector &src)
  {
    split(src, field);
    invert_stokes(field);
    join(field, dst);
  };
  const std::vector<unsigned int> none;
  const LinearSystem system{"Newton", Krylov::gmres, jacobian, stokes_inverse, none};

  // The paper's residual, unless round-off in a large right side puts it out of reach.
  const double target = std::max(1e-8, 1e-14 * known.l2_norm());
  constexpr unsigned int max_newton_iterations = 25;
  for (unsigned int step = 0;; ++step)
  {
    split(x, iterate);
    apply_stokes(field, iterate, time_step);
    add_convection(field, 0.5, iterate, iterate);
    join(field, residual);
    residual -= known;
    const double norm = residual.l2_norm();
    newton_iterations = std::max(newton_iterations, step);
    if (step > 0 && norm <= target)
      break;
    if (step == max_newton_iterations)
      throw RunFailure("Newton's method did not converge: the residual is " + to_text(norm) +
                       " after " + std::to_string(step) + " iterations. Take a smaller time step");

    // There is no gain in solving far below the target.
    SolverSettings inner = settings.solver;
    inner.tolerance = std::max(inner.tolerance, std::min(0.1 * target / norm, 1e-3));
    update = 0;
    iterations = std::max(iterations, system.solve(update, residual, inner));
    x -= update;
  }

  iterate.back().add(-iterate.back().mean_value());
  basis.complete(iterate.back());
  levels[0].swap(iterate);
  last_time_step = time_step;
}
} // namespace dealfuse::internal
