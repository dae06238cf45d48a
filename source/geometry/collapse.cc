#include "equiflux/geometry/tetrahedra.h"

#include <algorithm>
#include <set>

namespace equiflux::geometry {
namespace {

using Loop = std::vector<int>;

Loop without_repeats(Loop nodes) {
  nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
  if (nodes.size() > 1 && nodes.front() == nodes.back()) nodes.pop_back();
  return nodes;
}

int distinct_corners(const Listing::Element& element) {
  std::array<int, 8> corners = element.corners;
  auto* end = corners.begin() + topology(element.kind).corners;
  std::sort(corners.begin(), end);
  return static_cast<int>(std::unique(corners.begin(), end) - corners.begin());
}

/// The other end of an edge that leaves the base at a node; −1 if there is none.
int above(int node, const Loop& base, const std::vector<Loop>& faces) {
  for (const Loop& face : faces)
    for (std::size_t c = 0; c < face.size(); ++c)
      if (const int next = face[(c + 1) % face.size()];
          face[c] == node && std::count(base.begin(), base.end(), next) == 0)
        return next;
  return -1;
}

/// The kind and the corners of a solid, by the faces that it has left.
std::optional<std::pair<Kind, Loop>> collapsed_solid(const Listing::Element& cell) {
  std::vector<Loop> faces;
  for (const Corners& side : topology(cell.kind).sides)
    if (Loop face = without_repeats(cell.nodes_at(side)); face.size() > 2) faces.push_back(std::move(face));
  std::stable_sort(faces.begin(), faces.end(),
                   [](const Loop& a, const Loop& b) { return a.size() < b.size(); });
  const auto triangles =
      std::count_if(faces.begin(), faces.end(), [](const Loop& face) { return face.size() == 3; });
  const bool is_wedge = faces.size() == 5 && triangles == 2;
  if (!is_wedge && (triangles != 4 || faces.size() > 5)) return std::nullopt;

  const Kind kind = is_wedge ? Kind::wedge : faces.size() == 4 ? Kind::tetrahedron : Kind::pyramid;
  const Loop& base = is_wedge ? faces.front() : faces.back();
  Loop corners = base;
  for (int c = 0; count(corners) < topology(kind).corners; ++c)
    corners.push_back(above(base[c], base, faces));
  const std::set<int> distinct(corners.begin(), corners.end());
  if (*distinct.begin() < 0 || distinct.size() != corners.size() || count(corners) != distinct_corners(cell))
    return std::nullopt;
  return std::pair(kind, corners);
}

std::optional<std::pair<Kind, Loop>> collapsed(const Listing::Element& element) {
  if (element.dim() == 3) return collapsed_solid(element);
  if (element.kind != Kind::quadrilateral) return std::nullopt;
  const Loop corners = without_repeats(element.nodes_at({0, 1, 2, 3}));
  return corners.size() == 3 ? std::optional(std::pair(Kind::triangle, corners)) : std::nullopt;
}

}  // namespace

void collapse_repeated_corners(Listing& listing) {
  const int dim = listing.dim();
  bool has_any = false;
  for (Listing::Element& element : listing.elements) {
    if (distinct_corners(element) == topology(element.kind).corners) continue;
    has_any = true;
    if (const auto found = collapsed(element)) {
      element.kind = found->first;
      std::copy(found->second.begin(), found->second.end(), element.corners.begin());
    } else if (element.dim() == dim) {
      refuse("{}: element {} is degenerate: it has a node twice. Mesh that place again.", listing.source,
             element.label);
    } else {
      element = {Kind::point, element.corners, {}, element.label};  // a side that has shrunk to nothing
    }
  }
  const auto has_shrunk = [](const RawMesh::Middle& middle) {
    return without_repeats(middle.corners).size() < middle.corners.size();
  };
  if (has_any)
    listing.middles.erase(std::remove_if(listing.middles.begin(), listing.middles.end(), has_shrunk),
                          listing.middles.end());
}

}  // namespace equiflux::geometry
