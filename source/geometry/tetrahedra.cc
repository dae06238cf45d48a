// Each quadrilateral face is cut once, for both its cells. A cell is then the cone over its triangles from a
// point that sees them all: a corner if one will do, else its centre.

#include "equiflux/geometry/tetrahedra.h"

#include "equiflux/geometry/blend.h"
#include "equiflux/geometry/sides.h"
#include "equiflux/support/limits.h"

#include <Eigen/Geometry>

#include <algorithm>
#include <set>

namespace equiflux::geometry {
namespace {

using Element = Listing::Element;

/// A face is flat enough for a diagonal if the two choices differ by less than this part of its cell's
/// volume.
constexpr double flat = 1e-5;

/// A cone from a corner must give its least tetrahedron this part of their mean volume.
constexpr double least_share = 0.05;

double volume_of(const Point& a, const Point& b, const Point& c, const Point& tip) {
  return (b - a).cross(c - a).dot(tip - a) / 6;
}

struct Quadrilateral {
  std::vector<int> cells;
  int diagonal = -1;      ///< a node that the cut passes through
  bool is_given = false;  ///< whether the triangles of a neighbour prescribe it
  int centre = -1;        ///< if this is a node, the face is cut into four around it instead
};

/// A corner of a piece: its node, and where it lies in the unit cell.
struct Vertex {
  int node;
  Point unit;
};
using Triangle = std::array<Vertex, 3>;

struct Cone {
  Vertex tip;  ///< with the node −1 for the cell's centre
  std::vector<Triangle> bases;
};

class Splitter {
 public:
  explicit Splitter(Listing& listing) : listing_(listing) {
    collect_cells();
    for (const RawMesh::Middle& middle : listing.middles) {
      std::vector<int> key = middle.corners;
      std::sort(key.begin(), key.end());
      if (middle.dim == 3) middles_.emplace(std::move(key), middle.node);
    }
    cut_faces();
  }

  bool meets_triangles() const {
    return std::any_of(faces_.begin(), faces_.end(), [](const auto& face) { return face.second.is_given; });
  }

  void split() {
    keep_volumes();
    make_room_for_cones();
    std::vector<Element> pieces;
    for (const Element& cell : cells_) {
      if (cell.kind == Kind::tetrahedron)
        pieces.push_back(cell);
      else
        add_cone(cell, cone_of(cell).value(), pieces);
      if (count(pieces) > limits::coarse_cells)
        refuse("{} splits into more than {} tetrahedra, which is the limit. Mesh more coarsely.",
               listing_.source, limits::coarse_cells);
    }
    for (const Element& element : listing_.elements)
      if (element.dim() < 3) add_face(element, pieces);
    listing_.elements = std::move(pieces);
  }

 private:
  /// Each distinct cell once, with the groups of all its copies.
  void collect_cells() {
    std::map<std::array<int, 8>, int> positions;
    for (const Element& element : listing_.elements) {
      if (element.dim() < 3) continue;
      std::array<int, 8> key = element.corners;
      std::fill(key.begin() + topology(element.kind).corners, key.end(), -1);
      std::sort(key.begin(), key.end());
      const auto [entry, is_new] = positions.try_emplace(key, count(cells_));
      if (is_new) cells_.push_back(element);
      std::vector<int>& groups = cells_[entry->second].groups;
      if (!is_new) groups.insert(groups.end(), element.groups.begin(), element.groups.end());
    }
  }

  // If all diagonals start at their face's first node, every cell is a cone from its own first node.
  void cut_faces() {
    std::vector<FaceKey> triangles;
    for (const Element& cell : cells_)
      for (const Corners& side : topology(cell.kind).sides)
        if (side.size() == 3) triangles.push_back(key_of(cell.nodes_at(side)));
    std::sort(triangles.begin(), triangles.end());
    const auto is_triangle = [&](int a, int b, int c) {
      return std::binary_search(triangles.begin(), triangles.end(), key_of({a, b, c}));
    };

    for (int c = 0; c < count(cells_); ++c)
      for (const Corners& side : topology(cells_[c].kind).sides) {
        if (side.size() != 4) continue;
        const std::vector<int> n = cells_[c].nodes_at(side);
        Quadrilateral& face = faces_[key_of(n)];
        face.cells.push_back(c);
        face.diagonal = key_of(n)[0];
        for (int first = 0; first < 2; ++first)
          if (is_triangle(n[first], n[first + 1], n[first + 2]) &&
              is_triangle(n[first + 2], n[(first + 3) % 4], n[first])) {
            face.diagonal = n[first];
            face.is_given = true;
          }
      }
  }

  Quadrilateral& face_at(const Element& cell, const Corners& side) {
    return faces_.at(key_of(cell.nodes_at(side)));
  }

  int new_node(const Element& cell, const Point& unit) {
    const Point x = blend(cell, unit, listing_.nodes, middles_);
    listing_.nodes.push_back(x);
    return count(listing_.nodes) - 1;
  }

  static Point unit_centre(Kind kind, const Corners& side) {
    return (unit_corner(kind, side[0]) + unit_corner(kind, side[2])) / 2;
  }

  /// Returns whether it was free to be cut so, and not cut so yet.
  bool cut_into_four(const Element& cell, const Corners& side) {
    Quadrilateral& face = face_at(cell, side);
    if (face.is_given || face.centre >= 0) return false;
    face.centre = new_node(cell, unit_centre(cell.kind, side));
    return true;
  }

  // Four triangles around its centre enclose the same volume as a warped face. Cells of second order follow
  // it exactly.
  void keep_volumes() {
    const std::vector<Point>& x = listing_.nodes;
    for (const Element& cell : cells_)
      for (const Corners& side : topology(cell.kind).sides) {
        if (side.size() != 4 || !middles_.empty()) continue;
        const std::vector<int>& cells = face_at(cell, side).cells;
        if (cells.size() == 2 && cells_[cells[0]].groups == cells_[cells[1]].groups) continue;
        const std::vector<int> n = cell.nodes_at(side);
        if (std::abs(volume_of(x[n[0]], x[n[1]], x[n[2]], x[n[3]])) > flat * std::abs(volume(cell)))
          cut_into_four(cell, side);
      }
  }

  // In a thin warped layer the diagonals of opposite faces pass through each other. Their centres do not.
  void make_room_for_cones() {
    std::set<int> doubtful;
    for (int c = 0; c < count(cells_); ++c)
      if (cells_[c].kind != Kind::tetrahedron) doubtful.insert(doubtful.end(), c);
    while (!doubtful.empty()) {
      const Element& cell = cells_[doubtful.extract(doubtful.begin()).value()];
      if (cone_of(cell)) continue;
      bool has_changed = false;
      for (const Corners& side : topology(cell.kind).sides)
        if (side.size() == 4 && cut_into_four(cell, side)) {
          has_changed = true;
          doubtful.insert(face_at(cell, side).cells.begin(), face_at(cell, side).cells.end());
        }
      if (!has_changed)
        refuse(
            "{}: element {}, a {}, is tangled or degenerate. Check the order of its nodes, or smooth the "
            "mesh.",
            listing_.source, cell.label, topology(cell.kind).singular);
    }
  }

  /// The pieces of a face through these corners, which keep its sense.
  std::vector<Triangle> triangles_of(const std::vector<Vertex>& v) const {
    if (v.size() == 3) return {{v[0], v[1], v[2]}};
    const Quadrilateral& face = faces_.at(key_of({v[0].node, v[1].node, v[2].node, v[3].node}));
    if (face.centre >= 0) {
      const Vertex centre{face.centre, (v[0].unit + v[2].unit) / 2};
      return {{v[0], v[1], centre}, {v[1], v[2], centre}, {v[2], v[3], centre}, {v[3], v[0], centre}};
    }
    const int first = face.diagonal == v[0].node || face.diagonal == v[2].node ? 0 : 1;
    return {{v[first], v[first + 1], v[first + 2]}, {v[first + 2], v[(first + 3) % 4], v[first]}};
  }

  std::vector<Triangle> triangles_of(const Element& cell, const Corners& side) const {
    std::vector<Vertex> corners;
    for (const int c : side) corners.push_back({cell.corners[c], unit_corner(cell.kind, c)});
    return triangles_of(corners);
  }

  double volume(const Triangle& base, const Point& tip) const {
    return volume_of(listing_.nodes[base[0].node], listing_.nodes[base[1].node], listing_.nodes[base[2].node],
                     tip);
  }

  /// Negative if the cell is mirrored.
  double volume(const Element& cell) const {
    double sum = 0;
    for (const Corners& side : topology(cell.kind).sides)
      for (const Triangle& base : triangles_of(cell, side))
        sum += volume(base, listing_.nodes[cell.corners[0]]);
    return sum;
  }

  /// The least volume of its tetrahedra over their mean.
  double evenness(const Cone& cone, const Point& tip) const {
    double sum = 0;
    for (const Triangle& base : cone.bases) sum += volume(base, tip);
    double least = std::isnormal(sum) ? 1 : 0;
    for (const Triangle& base : cone.bases)
      least = std::min(least, count(cone.bases) * volume(base, tip) / sum);
    return least;
  }

  /// None if a face at that corner is not cut through it.
  std::optional<Cone> cone_from(const Element& cell, int corner) const {
    Cone cone{{cell.corners[corner], unit_corner(cell.kind, corner)}, {}};
    const auto is_tip = [&](const Vertex& v) { return v.node == cone.tip.node; };
    for (const Corners& side : topology(cell.kind).sides)
      for (const Triangle& triangle : triangles_of(cell, side))
        if (std::count(side.begin(), side.end(), corner) == 0)
          cone.bases.push_back(triangle);
        else if (std::none_of(triangle.begin(), triangle.end(), is_tip))
          return std::nullopt;
    return cone;
  }

  std::optional<Cone> cone_of(const Element& cell) const {
    const int corners = topology(cell.kind).corners;
    Cone central{{-1, Point::Zero()}, {}};
    for (int c = 0; c < corners; ++c) {
      auto cone = cone_from(cell, c);
      if (cone && evenness(*cone, listing_.nodes[cell.corners[c]]) > least_share) return cone;
      central.tip.unit += unit_corner(cell.kind, c) / corners;
    }
    for (const Corners& side : topology(cell.kind).sides)
      for (const Triangle& triangle : triangles_of(cell, side)) central.bases.push_back(triangle);
    constexpr double degenerate = 1e-6;
    if (evenness(central, blend(cell, central.tip.unit, listing_.nodes, middles_)) > degenerate)
      return central;
    return std::nullopt;
  }

  void add_cone(const Element& cell, Cone cone, std::vector<Element>& pieces) {
    if (cone.tip.node < 0) cone.tip.node = new_node(cell, cone.tip.unit);
    for (const Triangle& base : cone.bases) {
      pieces.push_back({Kind::tetrahedron,
                        {base[0].node, base[1].node, base[2].node, cone.tip.node},
                        cell.groups,
                        cell.label});
      for (int c = 0; c < 3 && !middles_.empty(); ++c) {
        bend(cell, base[c], base[(c + 1) % 3]);
        bend(cell, base[c], cone.tip);
      }
    }
  }

  /// Gives an edge of a piece the middle node that makes it follow the cell.
  void bend(const Element& cell, const Vertex& a, const Vertex& b) {
    const auto [low, high] = std::minmax(a.node, b.node);
    if (middles_.count({low, high}) > 0 || !bent_.emplace(low, high).second) return;
    listing_.middles.push_back({{low, high}, new_node(cell, (a.unit + b.unit) / 2), 3, cell.label});
  }

  void add_face(const Element& face, std::vector<Element>& pieces) const {
    if (face.kind != Kind::quadrilateral || faces_.count(key_of(face.nodes_at({0, 1, 2, 3}))) == 0)
      return pieces.push_back(face);
    std::vector<Vertex> corners(4, {0, Point::Zero()});
    for (int c = 0; c < 4; ++c) corners[c].node = face.corners[c];
    for (const Triangle& t : triangles_of(corners))
      pieces.push_back({Kind::triangle, {t[0].node, t[1].node, t[2].node}, face.groups, face.label});
  }

  Listing& listing_;
  std::vector<Element> cells_;
  MiddleNodes middles_;  ///< those of the file
  std::set<std::pair<int, int>> bent_;
  std::map<FaceKey, Quadrilateral> faces_;
};

}  // namespace

void split_mixed_cells(Listing& listing) {
  const auto has = [&](Kind kind) {
    return std::any_of(listing.elements.begin(), listing.elements.end(),
                       [&](const Element& e) { return e.kind == kind; });
  };
  const bool has_others = has(Kind::wedge) || has(Kind::pyramid);
  if (!has_others && !(has(Kind::hexahedron) && has(Kind::tetrahedron))) return;
  Splitter splitter(listing);
  if (!has_others && !splitter.meets_triangles()) return;
  splitter.split();
  listing.is_split = true;
}

}  // namespace equiflux::geometry
