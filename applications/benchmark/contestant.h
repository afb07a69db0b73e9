#pragma once

#include "cases.h"

#include <cstddef>
#include <memory>

namespace benchmark
{
/// The stages in a step of Carpenter and Kennedy's fourth-order scheme, with which stages are
/// timed.
constexpr unsigned int n_stages = 5;

/**
 * One method, set up for one case and holding its initial condition. With several ranks every call
 * is collective, and sizes and errors are those of the whole problem.
 */
class Contestant
{
public:
  virtual ~Contestant() = default;

  /// All components counted.
  virtual std::size_t unknowns() const = 0;

  /// The bytes that a stage must move: 24 an unknown, and the coefficients and indices it reads.
  virtual std::size_t bytes_per_stage() const = 0;

  /// The number of doubles in the vector type.
  virtual unsigned int lanes() const = 0;

  /// The step that the method would choose by itself, near its stability limit.
  virtual double stable_step() const = 0;

  /// Evaluates the right-hand side once, into scratch space. The solution stays as it is.
  virtual void apply() = 0;

  /// Advances the solution from `time` to `time + step`.
  virtual void advance(double time, double step) = 0;

  /// How many steps so far have also damped the solution.
  virtual std::size_t damped_steps() const { return 0; }

  /// The largest nodal difference from ExactSolution::scalar(); not finite if the solution is not.
  virtual double max_error(double time) = 0;
};

/// FUSE of this degree, on MPI_COMM_WORLD.
std::unique_ptr<Contestant> make_fuse(const Case &test, unsigned int degree);
} // namespace benchmark
