#include <dealfuse/base/errors.h>
#include <dealfuse/base/text.h>
#include <dealfuse/input/formula.h>

#include <muParser.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <random>

namespace dealfuse::internal
{
namespace
{
bool is_digit(const char c)
{
  return c >= '0' && c <= '9';
}

bool is_name_character(const char c)
{
  return is_digit(c) || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
}

double random_number(const double seed)
{
  thread_local std::map<double, std::mt19937> generators;
  if (!std::isfinite(seed))
    return seed;
  const auto stream = generators.try_emplace(seed, std::hash<double>()(seed)).first;
  return std::uniform_real_distribution<>()(stream->second);
}

/// What dealii::FunctionParser adds to muParser. That class hides which variables a formula uses.
void define_functions(mu::Parser &parser)
{
  parser.ClearConst();
  parser.DefineConst("pi", M_PI);
  const std::map<std::string, double (*)(double)> unary = {
      {"int", [](double x) { return std::round(x); }},
      {"ceil", [](double x) { return std::ceil(x); }},
      {"floor", [](double x) { return std::floor(x); }},
      {"cot", [](double x) { return 1 / std::tan(x); }},
      {"csc", [](double x) { return 1 / std::sin(x); }},
      {"sec", [](double x) { return 1 / std::cos(x); }},
      {"log", [](double x) { return std::log(x); }},
      {"erf", [](double x) { return std::erf(x); }},
      {"erfc", [](double x) { return std::erfc(x); }}};
  for (const auto &[name, function] : unary)
    parser.DefineFun(name, function);
  const auto power = [](double x, double y) { return std::pow(x, y); };
  const auto choice = [](double c, double a, double b) { return std::abs(c) >= 0.5 ? a : b; };
  const auto random = [] { return random_number(0); };
  parser.DefineFun("pow", +power);
  parser.DefineFun("if", +choice);
  parser.DefineFun("rand", +random, false);
  parser.DefineFun("rand_seed", random_number, false);
}

std::string with_plain_operators(const std::string_view text)
{
  const std::vector<std::pair<const char *, const char *>> spellings = {
      {"\u2212", "-"}, {"\u2013", "-"}, {"\u2010", "-"}, {"\u2011", "-"},
      {"\u00D7", "*"}, {"\u00B7", "*"}, {"**", "^"},     {"\u03C0", "pi"},
      {"&&", "&"},     {"&", "&&"},     {"||", "|"},     {"|", "||"}};
  std::string result(text);
  for (const auto &[from, to] : spellings)
    result = replace_all(result, from, to);
  return result;
}

/// Rewrites the name or number that starts `text` as muParser spells it, and removes it from there.
std::string take_word(std::string_view &text, const std::vector<std::string> &variables,
                      const mu::Parser &parser)
{
  const auto is_part = [](const char c) { return is_name_character(c) || c == '.'; };
  std::string word(text.begin(), std::find_if_not(text.begin(), text.end(), is_part));
  text.remove_prefix(word.size());
  std::string lower = lower_case(word);
  if (is_digit(word[0]) || word[0] == '.')
    return replace_all(lower, "d", "e");

  std::vector<std::string> known = variables;
  known.emplace_back("pi");
  const auto is_known = [&](const std::string &name)
  { return std::find(known.begin(), known.end(), name) != known.end(); };
  if (is_known(word))
    return word;
  if (is_known(lower))
    return lower;
  text = trim(text);
  const bool is_call = starts_with(text, "(");
  if (parser.GetFunDef().count(lower) > 0)
    return is_call ? lower : throw InputError(word + " needs its argument in parentheses");
  if (lower == "nan" || lower == "inf" || lower == "infinity")
    throw InputError("the value is not finite");
  if (!is_call)
    throw InputError("unknown name " + in_quotes(word) + "; known here: " + join(known));
  known.clear();
  for (const auto &function : parser.GetFunDef())
    known.push_back(function.first);
  throw InputError("unknown function " + in_quotes(word) + "; the nearest is " +
                   nearest(word, known));
}

/// The formula as muParser spells it. Refuses what muParser would misread.
std::string translate(const std::string_view formula, const std::vector<std::string> &variables,
                      const mu::Parser &parser)
{
  const std::string plain = with_plain_operators(formula);
  std::string result;
  std::vector<bool> is_call;
  for (std::string_view rest = plain; !rest.empty();)
  {
    const char c = rest[0], previous = result.empty() ? ' ' : result.back();
    if (is_name_character(c) || c == '.')
    {
      result += take_word(rest, variables, parser);
      continue;
    }
    if (std::string_view(" +-*/^()<>=!&|?:,").find(c) == std::string_view::npos)
      throw InputError("unexpected character at the start of " + in_quotes(rest));
    if (c == '(')
      is_call.push_back(is_name_character(previous));
    else if (c == ')' && !is_call.empty())
      is_call.pop_back();
    else if (c == ',' && (is_call.empty() || !is_call.back()))
      throw InputError("a comma only separates a function's arguments; write a decimal point for "
                       "a decimal comma, and a semicolon between components");
    else if (c == '=' && !starts_with(rest, "==") &&
             std::string_view("<>=!").find(previous) == std::string_view::npos)
      throw InputError("a single = would assign; write == to compare");
    result += c;
    rest.remove_prefix(1);
  }
  return result;
}

std::string explain(const mu::ParserError &error)
{
  switch (error.GetCode())
  {
  case mu::ecTOO_MANY_PARAMS:
    return "too many arguments for " + error.GetToken() + "; is one of them a decimal comma?";
  case mu::ecUNEXPECTED_VAR:
  case mu::ecUNEXPECTED_VAL:
  case mu::ecUNEXPECTED_FUN:
    return "an operator is missing before " + in_quotes(error.GetToken());
  case mu::ecUNASSIGNABLE_TOKEN:
    return "no finite number or name starts at " + in_quotes(trim(error.GetToken()));
  default:
    return error.GetMsg();
  }
}
} // namespace

Formula::Formula(const std::string_view text, const std::vector<std::string> &variables)
    : source(trim(text)), names(variables), arguments(variables.size()), used(variables.size()),
      parser(std::make_unique<mu::Parser>())
{
  if (source.empty())
    throw InputError("a value is missing");
  if (source.size() > max_formula_length)
    throw InputError("the formula has " + std::to_string(source.size()) +
                     " characters; the limit is " + std::to_string(max_formula_length));
  try
  {
    define_functions(*parser);
    for (std::size_t i = 0; i < names.size(); ++i)
      parser->DefineVar(names[i], &arguments[i]);
    translated = translate(source, names, *parser);
    parser->SetExpr(translated);
    const mu::varmap_type found = parser->GetUsedVar();
    for (std::size_t i = 0; i < names.size(); ++i)
      used[i] = found.count(names[i]) > 0;
    // muParser finds most faults only when it first evaluates.
    constant = parser->Eval();
    if (found.empty() && (names.empty() || translated.find("rand") == std::string::npos))
      parser.reset();
    if (is_constant() && !std::isfinite(constant))
      throw InputError("the value is not finite");
  }
  catch (const mu::ParserError &error)
  {
    throw InputError("in " + in_quotes(source) + ": " + explain(error));
  }
  catch (const InputError &error)
  {
    throw InputError("in " + in_quotes(source) + ": " + error.what());
  }
}

Formula::Formula(const Formula &other) : Formula(other.source, other.names)
{
  std::copy(other.arguments.begin(), other.arguments.end(), arguments.begin());
}

Formula::Formula(Formula &&) noexcept = default;
Formula &Formula::operator=(Formula &&) noexcept = default;
Formula::~Formula() = default;

double Formula::run() const
{
  return parser->Eval();
}

double parse_number(const std::string_view text)
{
  return Formula(text, {}).evaluate();
}
} // namespace dealfuse::internal
