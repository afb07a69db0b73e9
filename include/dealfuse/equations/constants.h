#pragma once

#include <map>
#include <string>
#include <vector>

namespace dealfuse
{
/// The named numbers that an equation reads in its constructor, such as those of
/// `Problem/Constants`.
class EquationConstants
{
public:
  /// None are given.
  EquationConstants() = default;

  /// The values by their names.
  explicit EquationConstants(const std::map<std::string, double> &values) : given(values) {}

  /// The value that was given under this name, in any letter case, or else `fallback`.
  double get(const std::string &name, double fallback);

  /// The same, but throws InputError unless the value exceeds `bound`.
  double get_above(double bound, const std::string &name, double fallback);

  /// Throws InputError if a value was given that get() has not asked for.
  void refuse_unused() const;

private:
  std::map<std::string, double> given;
  std::vector<std::string> known;
};
} // namespace dealfuse
