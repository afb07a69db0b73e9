#include <dealfuse/base/text.h>
#include <dealfuse/input/formula_graph.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <map>

namespace dealfuse::internal
{
namespace
{
/// Leaves a formula to muParser.
struct Unsupported
{
};

/// Adds nodes to a graph. It folds constants, and finds a node again if it is there already.
class GraphBuilder
{
public:
  explicit GraphBuilder(unsigned int dim) : graph{dim, {dim + 1, FormulaGraph::Node()}, {}}
  {
    for (unsigned int i = 0; i <= dim; ++i)
      (i < dim ? graph.nodes[i].varies_in_space : graph.nodes[i].varies_in_time) = true;
  }

  unsigned int constant(double value)
  {
    if (std::isnan(value))
      throw Unsupported();
    const auto [entry, is_new] =
        constants.emplace(std::pair(value, std::signbit(value)), graph.nodes.size());
    if (is_new)
      graph.nodes.push_back({nullptr, {}, value});
    return entry->second;
  }

  /// A function or an operator, as a formula has it.
  unsigned int call(std::string_view name, const std::vector<unsigned int> &arguments)
  {
    if (name == "^" || name == "pow")
      return raise(arguments[0], arguments[1]);
    // Between two constants muParser first rounds to integers.
    if ((name == "&&" || name == "||") && is_constant(arguments[0]) && is_constant(arguments[1]))
      throw Unsupported();
    const bool is_sum = name == "sum" || name == "avg";
    if (!is_sum && name != "min" && name != "max")
      return apply(name, arguments);

    unsigned int result = is_sum ? constant(0) : arguments[0];
    for (std::size_t i = is_sum ? 0 : 1; i < arguments.size(); ++i)
      result = apply(is_sum ? "+" : name, {result, arguments[i]});
    return name == "avg" ? apply("/", {result, constant(arguments.size())}) : result;
  }

  FormulaGraph graph;

private:
  bool is_constant(unsigned int node) const
  {
    return !graph.nodes[node].varies_in_space && !graph.nodes[node].varies_in_time;
  }

  /// Small whole powers are products.
  unsigned int raise(unsigned int base, unsigned int exponent)
  {
    const double n = graph.nodes[exponent].value;
    if (is_constant(base) || !is_constant(exponent) || n < 1 || n > 8 || n != std::round(n))
      return apply("pow", {base, exponent});
    if (n == 1)
      return base;
    return apply(
        "*", {raise(base, constant(std::floor(n / 2))), raise(base, constant(std::ceil(n / 2)))});
  }

  unsigned int apply(std::string_view name, std::vector<unsigned int> arguments)
  {
    if (name == "+" || name == "*")
      std::sort(arguments.begin(), arguments.end());
    FormulaGraph::Node node{find_vector_function(name), arguments};
    if (!node.function)
      throw Unsupported();
    node.cost = node.function->is_costly;
    std::array<Simd, 3> values{};
    for (std::size_t i = 0; i < arguments.size(); ++i)
    {
      const FormulaGraph::Node &argument = graph.nodes[arguments[i]];
      node.varies_in_space |= argument.varies_in_space;
      node.varies_in_time |= argument.varies_in_time;
      node.cost += argument.cost;
      values.at(i) = argument.value;
    }
    if (!node.varies_in_space && !node.varies_in_time)
    {
      const std::array<Strided, 3> operands{{{&values[0], 0}, {&values[1], 0}, {&values[2], 0}}};
      node.function->apply(1, operands.data(), values.data());
      return constant(lane(values[0], 0));
    }
    const auto [entry, is_new] =
        calls.emplace(std::pair(node.function, arguments), graph.nodes.size());
    if (is_new)
      graph.nodes.push_back(node);
    return entry->second;
  }

  std::map<std::pair<double, bool>, unsigned int> constants;
  std::map<std::pair<const VectorFunction *, std::vector<unsigned int>>, unsigned int> calls;
};

/// Reads a formula that muParser has accepted, with that parser's precedences.
class GraphParser
{
public:
  GraphParser(const Formula &formula, GraphBuilder &builder)
      : formula(formula), builder(builder), rest(formula.spelling())
  {
  }

  unsigned int read()
  {
    const unsigned int result = conditional();
    return trim(rest).empty() ? result : throw Unsupported();
  }

private:
  static constexpr int power_precedence = 6, max_depth = 200;

  bool take(std::string_view token)
  {
    rest = trim(rest);
    const bool is_next = starts_with(rest, token);
    rest.remove_prefix(is_next ? token.size() : 0);
    return is_next;
  }

  void expect(std::string_view token)
  {
    if (!take(token))
      throw Unsupported();
  }

  unsigned int conditional()
  {
    const unsigned int condition = binary(1);
    if (!take("?"))
      return condition;
    ++depth;
    const unsigned int if_true = conditional();
    expect(":");
    const unsigned int if_false = conditional();
    --depth;
    return builder.call("?", {condition, if_true, if_false});
  }

  /// Operands with the operators between them that have at least this precedence.
  unsigned int binary(int least)
  {
    constexpr std::array<std::pair<std::string_view, int>, 13> operators{{{"||", 1},
                                                                          {"&&", 2},
                                                                          {"<=", 3},
                                                                          {">=", 3},
                                                                          {"==", 3},
                                                                          {"!=", 3},
                                                                          {"<", 3},
                                                                          {">", 3},
                                                                          {"+", 4},
                                                                          {"-", 4},
                                                                          {"*", 5},
                                                                          {"/", 5},
                                                                          {"^", power_precedence}}};
    if (++depth > max_depth)
      throw Unsupported();
    unsigned int left = operand();
    for (;;)
    {
      const auto next = std::find_if(operators.begin(), operators.end(),
                                     [&](const auto &entry)
                                     { return entry.second >= least && take(entry.first); });
      if (next == operators.end())
        break;
      // A power alone groups from the right.
      left =
          builder.call(next->first, {left, binary(std::min(next->second + 1, power_precedence))});
    }
    --depth;
    return left;
  }

  unsigned int operand()
  {
    if (take("+"))
      return binary(power_precedence);
    if (take("-"))
      return builder.call("negate", {binary(power_precedence)});
    if (take("("))
    {
      const unsigned int inside = conditional();
      expect(")");
      return inside;
    }
    if (rest.find_first_of("0123456789.") != 0)
      return named();
    double value = 0;
    const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), value);
    rest.remove_prefix(end - rest.data());
    return error == std::errc() ? builder.constant(value) : throw Unsupported();
  }

  unsigned int named()
  {
    const std::string_view name = rest.substr(0, rest.find_first_of(" +-*/^()<>=!&|?:,"));
    rest.remove_prefix(name.size());
    const std::vector<std::string> &variables = formula.variable_names();
    if (const std::size_t i =
            std::find(variables.begin(), variables.end(), name) - variables.begin();
        i < variables.size())
      return i <= builder.graph.dim ? i : builder.constant(formula.variable(i));
    if (name == "pi")
      return builder.constant(M_PI);

    expect("(");
    std::vector<unsigned int> arguments;
    do
      arguments.push_back(conditional());
    while (take(","));
    expect(")");
    return builder.call(name, arguments);
  }

  const Formula &formula;
  GraphBuilder &builder;
  std::string_view rest;
  int depth = 0;
};
} // namespace

std::optional<FormulaGraph> FormulaGraph::of(const std::vector<Formula> &formulas, unsigned int dim)
try
{
  GraphBuilder builder(dim);
  for (const Formula &formula : formulas)
    builder.graph.results.push_back(formula.is_constant() ? builder.constant(formula.evaluate())
                                                          : GraphParser(formula, builder).read());
  return builder.graph;
}
catch (const Unsupported &)
{
  return {};
}
} // namespace dealfuse::internal
