#include <dealfuse/base/errors.h>
#include <dealfuse/base/text.h>
#include <dealfuse/operators/physics/registry.h>

#include <cstring>
#include <dlfcn.h>
#include <link.h>
#include <map>

namespace dealfuse::internal
{
namespace
{
/// The stamp stays with the entry so that no linker drops it from a plugin.
using Registry = std::multimap<std::string, std::pair<EquationFamily, const char *>>;

Registry &registry()
{
  static Registry equations{{"acoustics", {acoustics_family(), nullptr}},
                            {"burgers", {burgers_family(), nullptr}},
                            {"euler", {euler_family(), nullptr}}};
  return equations;
}

/// The loader maps a file without checking its length, and a cut-off one then crashes it.
bool is_whole_library(const std::string &bytes)
{
  ElfW(Ehdr) header;
  if (bytes.size() < sizeof(header) || !starts_with(bytes, ELFMAG))
    return false;
  std::memcpy(&header, bytes.data(), sizeof(header));
  return header.e_shoff + std::size_t(header.e_shnum) * header.e_shentsize <= bytes.size();
}
} // namespace

bool register_equation(const char *name, const EquationFamily &family, const char *stamp) noexcept
{
  registry().emplace(lower_case(name), std::make_pair(family, stamp));
  return true;
}

template <int dim>
PhysicsFactory<dim> find_equation(const std::string &name)
{
  const std::string key = lower_case(name), subject = "the equation " + in_quotes(name);
  if (registry().count(key) == 0)
  {
    std::vector<std::string> names;
    for (const auto &entry : registry())
      names.push_back(entry.first);
    throw InputError(subject + " is unknown. Choose from " + join(names) +
                     ", or name its library in Problem/Plugins.");
  }
  if (registry().count(key) > 1)
    throw InputError(subject + " is registered more than once.");
  const PhysicsFactory<dim> factory = std::get<dim - 1>(registry().find(key)->second.first);
  if (!factory)
    throw InputError(subject + " has no version in " + std::to_string(dim) + "D.");
  return factory;
}

void load_plugin(const std::string &file)
{
  // The stamp is read from the file, because loading a library for another build may already crash.
  const std::string bytes = read_bytes(file), marker = "plugin for ";
  if (!is_whole_library(bytes))
    throw InputError(file + " is not a shared library, or is cut off.");
  const std::size_t start = bytes.find("dealfuse " + marker);
  if (start == std::string::npos && bytes.find("register_indicator") == std::string::npos)
    throw InputError(
        file +
        " is no dealfuse plugin: it has no DEALFUSE_REGISTER_EQUATION or register_indicator().");
  // An indicator holds no kernel, so it suits every build.
  const std::string stamp = start == std::string::npos
                                ? DEALFUSE_BUILD_STAMP
                                : bytes.c_str() + bytes.find(marker, start) + marker.size();
  if (stamp != DEALFUSE_BUILD_STAMP)
    throw InputError(file + " was built for " + in_quotes(stamp) +
                     ", but this is \"" DEALFUSE_BUILD_STAMP
                     "\". Build it again for this dealfuse.");
  if (!dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL))
    throw InputError(file + " cannot be loaded: " + dlerror());
}

template PhysicsFactory<1> find_equation<1>(const std::string &);
template PhysicsFactory<2> find_equation<2>(const std::string &);
template PhysicsFactory<3> find_equation<3>(const std::string &);
} // namespace dealfuse::internal
