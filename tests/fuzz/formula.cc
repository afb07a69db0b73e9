// Formulas, and lists of numbers.

#include <dealfuse/base/errors.h>
#include <dealfuse/base/text.h>
#include <dealfuse/input/formula.h>
#include <dealfuse/input/parameter_file.h>

#include <cstdint>

using namespace dealfuse::internal;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, const std::size_t size)
{
  const std::string text = decode_text({reinterpret_cast<const char *>(data), size});
  try
  {
    const Formula formula(text, {"x", "y", "t"});
    formula.variable(0) = 0.5;
    formula.evaluate();
  }
  catch (const dealfuse::InputError &)
  {
    try
    {
      parse_numbers(text, 2);
    }
    catch (const dealfuse::InputError &)
    {
      return 0;
    }
  }
  return 0;
}
