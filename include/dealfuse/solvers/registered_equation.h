#pragma once

#include <dealfuse/input/parameters.h>

#include <map>

namespace dealfuse
{
/// An equation that ConservationLawOperator knows by name, with its constants and its fields.
template <int dim>
class RegisteredEquation
{
public:
  /// Declares `Problem/Equation` and `Problem/Constants`.
  static void declare_parameters(Parameters &parameters);

  /// The equation of those entries.
  explicit RegisteredEquation(const Parameters &parameters);

  /// Throws InputError for an unknown name or a bad constant.
  RegisteredEquation(std::string name, std::map<std::string, double> constants);

  /// For ConservationLawOperator::reinit().
  const std::string &name() const { return equation; }
  /// For its AdditionalData.
  const std::map<std::string, double> &constants() const { return numbers; }
  /// The names of what users give and see, one for each component.
  const std::vector<std::string> &fields() const { return names; }

private:
  std::string equation;
  std::map<std::string, double> numbers;
  std::vector<std::string> names;
};
} // namespace dealfuse
