#include <dealfuse/base/text.h>
#include <dealfuse/mesh/coarse/boundaries.h>

#include <algorithm>

namespace dealfuse::internal
{
namespace
{
/// "inlet (1)".
std::string full_label(const BoundaryGroup &group)
{
  return group.label() +
         (group.number && !group.name.empty() ? " (" + std::to_string(*group.number) + ")" : "");
}

/// A name as a parameter file can spell it: runs of blanks are one, and letter case is lost.
std::string loose_name(const std::string &name)
{
  std::string result;
  for (const char c : lower_case(trim(replace_all(name, "\t", " "))))
    if (c != ' ' || result.back() != ' ')
      result += c;
  return result;
}
} // namespace

std::vector<unsigned int> find_groups(const std::vector<BoundaryGroup> &groups,
                                      const std::string &name, const Parameters &parameters,
                                      const std::string &path)
{
  std::vector<unsigned int> exact, loose, numbered;
  std::vector<std::string> labels;
  for (unsigned int g = 0; g < groups.size(); ++g)
  {
    if (!groups[g].name.empty() && loose_name(groups[g].name) == loose_name(name))
      (groups[g].name == name ? exact : loose).push_back(g);
    if (groups[g].number && std::to_string(*groups[g].number) == name)
      numbered.push_back(g);
    if (g < 40)
      labels.push_back(full_label(groups[g]));
  }
  for (const auto *found : {&exact, &loose, &numbered})
    if (!found->empty())
      return *found;
  parameters.reject(path, "the mesh has no boundary " + in_quotes(name) +
                              ". It has: " + join(labels) + (groups.size() > 40 ? ", ..." : ""));
}

std::vector<unsigned int> Boundaries::ids() const
{
  std::vector<unsigned int> result;
  result.reserve(members.size());
  for (const auto &entry : members)
    result.push_back(entry.first);
  return result;
}

std::vector<unsigned int> Boundaries::find(const std::string &name, const Parameters &parameters,
                                           const std::string &path) const
{
  const std::vector<unsigned int> wanted = find_groups(groups, name, parameters, path);
  std::vector<unsigned int> result;
  for (const auto &[id, holders] : members)
    if (std::find_first_of(holders.begin(), holders.end(), wanted.begin(), wanted.end()) !=
        holders.end())
      result.push_back(id);
  if (result.empty())
    parameters.reject(
        path,
        "no face of " + in_quotes(name) +
            " is on the boundary: they are periodic, inside the mesh, or missing from the file");
  return result;
}

std::string Boundaries::label(const unsigned int id) const
{
  const auto entry = members.find(id);
  if (entry == members.end())
    return std::to_string(id);
  std::vector<std::string> labels;
  for (const unsigned int group : entry->second)
    labels.push_back(groups[group].label());
  return join(labels, " and ");
}

std::map<unsigned int, std::string> Boundaries::sections(const Parameters &parameters) const
{
  const std::string root = "Boundary conditions";
  std::map<unsigned int, std::string> result;
  std::string fallback;
  for (const std::string &name : parameters.subsections(root))
  {
    const std::string path = std::string(root).append("/").append(name);
    if (lower_case(name) == "default")
      fallback = path;
    else
      for (const unsigned int id : find(name, parameters, path))
        if (const auto [entry, is_new] = result.emplace(id, path); !is_new)
          parameters.reject(path, "the faces of " + in_quotes(label(id)) +
                                      " already have a condition, from " +
                                      parameters.where(entry->second));
  }

  std::vector<std::string> missing;
  for (const unsigned int id : ids())
    if (result.emplace(id, fallback).second && fallback.empty())
      missing.push_back(in_quotes(label(id)));
  if (!missing.empty())
    parameters.reject(root, "no condition for the boundary " + join(missing) +
                                ". Add a subsection of that name, or one called default.");
  return result;
}
} // namespace dealfuse::internal
