#include <dealfuse/base/errors.h>
#include <dealfuse/base/text.h>
#include <dealfuse/equations/constants.h>

#include <algorithm>

namespace dealfuse
{
using namespace internal;

double EquationConstants::get(const std::string &name, double fallback)
{
  known.push_back(lower_case(name));
  for (const auto &[key, value] : given)
    if (lower_case(key) == known.back())
      return value;
  return fallback;
}

double EquationConstants::get_above(double bound, const std::string &name, double fallback)
{
  const double value = get(name, fallback);
  if (!(value > bound))
    throw InputError("the constant " + in_quotes(name) + " must exceed " + to_text(bound) + ".");
  return value;
}

void EquationConstants::refuse_unused() const
{
  for (const auto &entry : given)
    if (std::find(known.begin(), known.end(), lower_case(entry.first)) == known.end())
      throw InputError("the equation has no constant " + in_quotes(entry.first) + ". It has " +
                       (known.empty() ? "none" : join(known)) + ".");
}
} // namespace dealfuse
