#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace mu
{
class Parser;
}

namespace dealfuse::internal
{
/// The most characters in one formula.
constexpr std::size_t max_formula_length = 9000;

/// One scalar formula, with the functions of dealii::FunctionParser and the constant pi.
class Formula
{
public:
  /// Throws InputError, with the cause but no place, if the text is not a valid formula.
  Formula(std::string_view text, const std::vector<std::string> &variables);
  Formula(const Formula &other);
  Formula(Formula &&) noexcept;
  Formula &operator=(Formula &&) noexcept;
  ~Formula();

  /// Where evaluate() reads a variable.
  double &variable(unsigned int index) const { return arguments[index]; }
  double evaluate() const { return parser ? run() : constant; }

  bool uses(unsigned int variable) const { return used[variable]; }
  bool is_constant() const { return !parser; }

  /// The text as muParser has read it, and the variables that it may name.
  const std::string &spelling() const { return translated; }
  const std::vector<std::string> &variable_names() const { return names; }

private:
  double run() const;

  std::string source, translated;
  std::vector<std::string> names;
  mutable std::vector<double> arguments;
  std::vector<bool> used;
  /// Null if the formula is constant.
  std::unique_ptr<mu::Parser> parser;
  double constant = 0;
};

/// The value of a formula without variables, such as 1d-3 or 2*pi. Throws like Formula.
double parse_number(std::string_view text);
} // namespace dealfuse::internal
