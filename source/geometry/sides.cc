#include "equiflux/geometry/sides.h"

#include <Eigen/Geometry>

#include <algorithm>
#include <set>

namespace equiflux::geometry {
namespace {

struct Side {
  FaceKey key;
  int element, side;
};

/// A quadrilateral that is collapsed to a triangle is that triangle.
FaceKey key_of_distinct(std::vector<int> nodes) {
  std::sort(nodes.begin(), nodes.end());
  nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
  return key_of(nodes);
}

/// The faces that only one cell has, by their keys.
std::vector<Side> outer_sides(const Listing& listing) {
  const int dim = listing.dim();
  std::vector<Side> all;
  for (int e = 0; e < count(listing.elements); ++e) {
    const Listing::Element& cell = listing.elements[e];
    const std::vector<Corners>& sides = topology(cell.kind).sides;
    for (int s = 0; s < count(sides) && cell.dim() == dim; ++s)
      all.push_back({key_of_distinct(cell.nodes_at(sides[s])), e, s});
  }
  std::sort(all.begin(), all.end(), [](const Side& a, const Side& b) { return a.key < b.key; });
  std::vector<Side> outer;
  for (std::size_t n = 0; n < all.size(); ++n)
    if ((n == 0 || all[n - 1].key != all[n].key) && (n + 1 == all.size() || all[n + 1].key != all[n].key))
      outer.push_back(all[n]);
  return outer;
}

const Corners& corners_of(const Listing& listing, const Side& side) {
  return topology(listing.elements[side.element].kind).sides[side.side];
}

void add_free_faces(Listing& listing, const std::vector<Side>& outer) {
  std::multimap<int, const Side*> by_element;
  for (const Side& side : outer) by_element.emplace(side.element, &side);
  for (const Listing::Set& set : listing.free_faces)
    for (const int element : set.members)
      for (auto [entry, end] = by_element.equal_range(element); entry != end; ++entry)
        listing.add_side(element, corners_of(listing, *entry->second), set.group);
}

/// Finds the outer faces whose nodes are all in a set.
class NodeSetFaces {
 public:
  NodeSetFaces(Listing& listing, const std::vector<Side>& outer)
      : listing_(listing), outer_(outer), is_member_(listing.nodes.size()), is_middle_(listing.nodes.size()) {
    std::vector<bool> is_outer(listing.nodes.size());
    for (const Side& side : outer)
      for (const int node : side.key)
        if (node >= 0) is_outer[node] = true;
    for (const Side& side : outer)
      for (const Edge& edge : edges_of(side)) beside_.emplace(edge, &side);
    for (const RawMesh::Middle& middle : listing.middles) {
      is_middle_[middle.node] = true;
      if (middle.corners.size() == 2 && is_outer[middle.corners[0]] && is_outer[middle.corners[1]])
        middles_[std::minmax(middle.corners[0], middle.corners[1])] = middle.node;
    }
  }

  void add(const Listing::Set& set) {
    std::vector<int> nodes = set.members;
    std::sort(nodes.begin(), nodes.end());
    nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
    for (const int node : nodes) is_member_[node] = true;
    const bool has_middles =
        std::any_of(nodes.begin(), nodes.end(), [&](int node) { return is_middle_[node]; });
    Faces held;
    for (const int node : nodes) {
      auto side =
          std::partition_point(outer_.begin(), outer_.end(), [&](const Side& s) { return s.key[0] < node; });
      for (; side != outer_.end() && side->key[0] == node; ++side)
        if (holds(*side, has_middles)) held.insert(&*side);
    }
    for (const Side* side : held)
      if (!is_ear(*side, held)) listing_.add_side(side->element, corners_of(listing_, *side), set.group);
    for (const int node : nodes) is_member_[node] = false;
  }

 private:
  using Edge = std::pair<int, int>;
  using Faces = std::set<const Side*>;

  /// None, unless it is a triangle or a quadrilateral.
  std::vector<Edge> edges_of(const Side& side) const {
    const std::vector<int> corners = listing_.elements[side.element].nodes_at(corners_of(listing_, side));
    std::vector<Edge> edges;
    for (std::size_t c = 0; c < corners.size() && corners.size() > 2; ++c)
      edges.emplace_back(std::minmax(corners[c], corners[(c + 1) % corners.size()]));
    return edges;
  }

  Point normal_of(const Side& side) const {
    const auto corner = [&](int c) { return listing_.nodes[side.key[c]]; };
    return (corner(1) - corner(0)).cross(corner(2) - corner(0)).normalized();
  }

  /// Where two walls of a set meet a lid, the lid's triangle in that corner has all its nodes on them. It
  /// shows itself by a sharp bend to both, and by lying flat with the rest of the lid.
  bool is_ear(const Side& side, const Faces& held) const {
    constexpr double sharp = 0.7, flat = 0.95;  // cosines, of about 45 and 18 degrees
    if (side.key[2] < 0 || side.key[3] >= 0) return false;
    int walls = 0;
    int lids = 0;
    for (const Edge& edge : edges_of(side))
      for (auto [entry, end] = beside_.equal_range(edge); entry != end; ++entry) {
        if (entry->second == &side || entry->second->key[2] < 0) continue;
        const double cosine = std::abs(normal_of(side).dot(normal_of(*entry->second)));
        const bool is_held = held.count(entry->second) > 0;
        walls += static_cast<int>(is_held && cosine < sharp);
        lids += static_cast<int>(!is_held && cosine > flat);
      }
    return walls == 2 && lids == 1;
  }

  // The middles tell a face from one across the end of a thin part, whose corners are in the set too.
  bool holds(const Side& side, bool with_middles) const {
    const std::vector<int> corners = listing_.elements[side.element].nodes_at(corners_of(listing_, side));
    for (std::size_t c = 0; c < corners.size(); ++c) {
      if (!is_member_[corners[c]]) return false;
      const auto middle = middles_.find(std::minmax(corners[c], corners[(c + 1) % corners.size()]));
      if (with_middles && middle != middles_.end() && !is_member_[middle->second]) return false;
    }
    return true;
  }

  Listing& listing_;
  const std::vector<Side>& outer_;
  std::vector<bool> is_member_, is_middle_;
  std::multimap<Edge, const Side*> beside_;
  std::map<Edge, int> middles_;  ///< by the ends of their edges
};

}  // namespace

FaceKey key_of(const std::vector<int>& nodes) {
  FaceKey key{-1, -1, -1, -1};
  std::partial_sort_copy(nodes.begin(), nodes.end(), key.begin(), key.end());
  return key;
}

void add_faces_of_sets(Listing& listing) {
  if (listing.node_sets.empty() && listing.free_faces.empty()) return;
  const std::vector<Side> outer = outer_sides(listing);
  add_free_faces(listing, outer);
  if (listing.node_sets.empty()) return;
  NodeSetFaces faces(listing, outer);
  for (const Listing::Set& set : listing.node_sets) faces.add(set);
}

}  // namespace equiflux::geometry
