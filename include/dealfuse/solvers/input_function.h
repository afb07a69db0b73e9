#pragma once

#include <dealfuse/base/parameters.h>
#include <dealfuse/operators/continuous_space.h>

#include <map>

namespace dealfuse::internal
{
/// "(0.5, 1)", for messages.
std::string to_text(const Location &position, unsigned int dim);

/// An Expression for code that takes the dimension at run time. Copies share their formulas.
class InputFunction
{
public:
  InputFunction(const Parameters &parameters, const std::string &path, unsigned int dim,
                unsigned int n_components = 1);

  /// Throws InputError, on this rank alone, if the value is not finite.
  double operator()(const Location &position, double time, unsigned int component = 0) const
  {
    const double value = unchecked(position, time, component);
    if (!std::isfinite(value))
      reject("the value is not finite", position, time);
    largest = std::max(largest, std::abs(value));
    return value;
  }

  /// One component at one time. It refers to this object.
  SpatialFunction at(double time, unsigned int component = 0) const
  {
    return [=](const Location &position) { return (*this)(position, time, component); };
  }

  /// Throws InputError with the entry, the cause and the place.
  [[noreturn]] void reject(const std::string &cause, const Location &position, double time) const;

  std::function<double(const Location &, double time, unsigned int component)> unchecked;
  /// "file:line: Section/Key".
  std::string where;
  unsigned int dim;
  bool depends_on_time = false, is_constant = false, is_zero = false;
  /// The largest magnitude that operator() has given on this rank.
  mutable double largest = 0;
};

/// The conditions of one type, by boundary id.
class BoundaryData
{
public:
  /// Reads the values of those `sections`, from Boundaries::sections(), that have this type.
  void read(const Parameters &parameters, const std::map<unsigned int, std::string> &sections,
            const std::string &type, unsigned int dim, unsigned int n_components = 1);

  BoundaryIds ids() const;
  bool depends_on_time() const;

  /// See InputFunction::largest.
  double largest() const;

  /// The first component at one time. It refers to this object.
  BoundaryFunction at(double time) const
  {
    return [=](const BoundaryPoint &point) { return values.at(point.id)(point.position, time); };
  }

  std::map<dealii::types::boundary_id, InputFunction> values;
};

/// The FUSE nodes on which Dirichlet data are imposed.
class DirichletNodes
{
public:
  DirichletNodes(const ContinuousSpace &space, const BoundaryData &data);

  /// Sets the owned entries of some vectors. A node on two boundaries takes the value of smaller
  /// magnitude, so that the corners of a driven cavity do not leak. Collective.
  void impose(double time, NodalVector *components, unsigned int n_components = 1) const;

  /// Copies the entries at these nodes.
  void copy(const NodalVector &src, NodalVector &dst) const;

  /// The owned, independent nodes.
  const std::vector<unsigned int> nodes;

private:
  const ContinuousSpace &space;
  std::vector<std::pair<const InputFunction *, std::vector<unsigned int>>> parts;
};

/// What flows into a closed domain, through its volume and its boundary.
struct Balance
{
  /// Integrates a source, if it is not empty, and an inflow. Collective.
  Balance(const ContinuousSpace &space, const SpatialFunction &source, const BoundaryIds &ids,
          const BoundaryFunction &inflow);

  /// Whether `net` is more than quadrature and geometry can explain, for data of this size.
  bool is_violated(double scale) const { return std::abs(net) > 1e-4 * scale + 3 * uncertainty; }

  /// The integrals of the data and of their magnitude.
  double net = 0, gross = 0;
  /// The sum over cells and faces of the difference between two quadrature rules.
  double uncertainty = 0;
};
} // namespace dealfuse::internal
