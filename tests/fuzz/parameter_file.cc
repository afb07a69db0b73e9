// The scanner and the typed entries behind it. What they accept must print and read back unchanged.

#include <dealfuse/base/errors.h>
#include <dealfuse/input/parameter_file.h>
#include <dealfuse/input/parameters.h>

#include <cstdint>
#include <cstdlib>
#include <sstream>

using namespace dealfuse;
using namespace dealfuse::internal;

namespace
{
Parameters declared()
{
  Parameters parameters;
  parameters.declare_integer("Dimension", 2, "", 1, 3);
  parameters.declare_choice("Mesh/Source", {"box", "ball"}, "");
  parameters.declare_file("Mesh/File", "");
  parameters.declare_numbers("Mesh/Cells", "4, 4", "");
  parameters.declare_text("Problem/Constants", "", "");
  parameters.declare_real("Time/Time step", "auto", "", Bounds::above(0));
  parameters.declare_bool("Output/VTU", true, "");
  parameters.declare_numbers("Output/Probes", "", "");
  parameters.declare_choice("Boundary conditions/*/Type", {"dirichlet", "neumann"}, "");
  parameters.declare_expression("Boundary conditions/*/Value", "", "");
  return parameters;
}
} // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t *data, const std::size_t size)
{
  const std::string text(reinterpret_cast<const char *>(data), size);
  Parameters parameters = declared();
  try
  {
    // An included file is a part of the input, so that nothing is read from the disk.
    bool includes = false;
    const auto read = [&](const std::string &name)
    {
      includes = true;
      return text.substr(size / (1 + name.size() % 3));
    };
    scan_parameter_file(text, "case.prm", read);
    if (includes)
      return 0;
    parameters.read_text(text, "case.prm");
    parameters.integers("Mesh/Cells", 2);
    parameters.points("Output/Probes", 2);
    parameters.constants("Problem/Constants");
  }
  catch (const dealfuse::InputError &)
  {
    return 0;
  }

  std::ostringstream printed;
  parameters.print(printed, false);
  Parameters again = declared();
  again.read_text(printed.str(), "parameters.prm");
  if (again.values() != parameters.values())
    std::abort();
  return 0;
}
