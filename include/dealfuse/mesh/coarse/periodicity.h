#pragma once

#include <dealfuse/mesh/coarse/coarse_boundary.h>

#include <functional>

namespace dealfuse::internal
{
/**
 * Pairs the outer faces of periodic sides, and moves their vertices into exact agreement.
 *
 * Each way to pair throws InputError if a face is left over. `origin` names what asked for it.
 */
class PeriodicMatcher
{
public:
  PeriodicMatcher(CoarseMesh &mesh, std::vector<OuterFace> &faces) : mesh(mesh), faces(faces) {}

  /// The sides that the file links.
  void join_links();
  /// The flat sides at the least and the greatest value of a coordinate.
  void join_direction(unsigned int direction, const std::string &origin);
  /// The faces in any of the first groups with those in any of the second.
  void join_groups(const std::vector<unsigned int> &first, const std::vector<unsigned int> &second,
                   const std::string &origin);

  /// Checks that partners are translations of each other between their vertices too, after `map`.
  void check_shapes(const NodeMap &map, const std::string &origin) const;

private:
  using Side = std::vector<unsigned int>;

  Side select(const std::function<bool(const OuterFace &)> &is_wanted) const;
  Position centre(const OuterFace &face) const { return face_centre(mesh, face); }
  /// How far apart two points near a face may be and still count as one.
  double tolerance(const OuterFace &face) const;
  /// Fills in partner and images if `to` is `from` moved by `shift`.
  bool pair_up(unsigned int from, unsigned int to, const Position &shift);
  /// Finds partners for the faces of `from` among `to`.
  void match(const Side &from, const Side &to, const Position &shift);
  void require_partners(const std::vector<Side> &sides, const std::string &origin,
                        const std::string &advice) const;

  CoarseMesh &mesh;
  std::vector<OuterFace> &faces;
};
} // namespace dealfuse::internal
