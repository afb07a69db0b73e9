#pragma once

#include <dealfuse/input/parameters.h>

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace dealfuse::internal
{
/// Boundary faces that the user addresses together, by a name, a number or both.
struct BoundaryGroup
{
  std::optional<unsigned int> number;
  std::string name;

  /// The name, or else the number.
  std::string label() const { return name.empty() ? std::to_string(number.value_or(0)) : name; }
};

/// The places of the groups with this name or number. If there is none, `path` is rejected.
std::vector<unsigned int> find_groups(const std::vector<BoundaryGroup> &groups,
                                      const std::string &name, const Parameters &parameters,
                                      const std::string &path);

/**
 * The user's names for the parts of the boundary, and the boundary ids behind them.
 *
 * Groups may overlap, but a face has one boundary id, so each combination of groups has an id of
 * its own. Where a face is in one group, its id is that group's number. Periodic faces are no part
 * of the boundary: their id is not listed here.
 */
class Boundaries
{
public:
  /// The ids of the faces that are not periodic, in rising order.
  std::vector<unsigned int> ids() const;

  /// The ids of the group with this name or number. If there is none, the entry `path` is rejected.
  std::vector<unsigned int> find(const std::string &name, const Parameters &parameters,
                                 const std::string &path) const;

  /// What to call an id in a message.
  std::string label(unsigned int id) const;

  /**
   * For each id, the path "Boundary conditions/<name>" of the subsection that applies to it.
   *
   * Throws InputError for an unknown name, and for faces with no condition or with two.
   */
  std::map<unsigned int, std::string> sections(const Parameters &parameters) const;

  std::vector<BoundaryGroup> groups;
  /// For each id, the places in `groups` of the groups that hold its faces.
  std::map<unsigned int, std::vector<unsigned int>> members;
};
} // namespace dealfuse::internal
