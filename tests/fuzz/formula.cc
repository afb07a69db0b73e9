// Formulas, and lists of numbers.

#include <dealfuse/base/errors.h>
#include <dealfuse/base/text.h>
#include <dealfuse/input/formula_program.h>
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
    if (const auto graph = FormulaGraph::of({formula}, 2))
    {
      const std::vector<unsigned int> parts = parts_to_keep(*graph, 4);
      constexpr std::size_t n_rows = 70;
      std::vector<dealfuse::Simd> points(2 * n_rows, 0.5), kept(parts.size() * n_rows),
          values(n_rows);
      FormulaProgram(*graph, parts).run(0, n_rows, points.data(), kept.data());
      FormulaProgram(*graph, graph->results, parts).run(1, n_rows, kept.data(), values.data());
    }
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
