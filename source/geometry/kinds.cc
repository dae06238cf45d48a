#include "equiflux/geometry/kinds.h"

#include "equiflux/support/text.h"

#include <array>

namespace equiflux::geometry {
namespace {

constexpr int kind_count = 8, convention_count = 8;

/// From a word of digits for each set of corners.
std::vector<Corners> corner_sets(std::string_view words) {
  std::vector<Corners> sets;
  for (const std::string& word : text::words(words)) {
    sets.emplace_back();
    for (const char digit : word) sets.back().push_back(digit - '0');
  }
  return sets;
}

std::string_view hexahedron_layout(Convention convention) {
  switch (convention) {
    case Convention::vtk: return "01 12 23 30 45 56 67 74 04 15 26 37 0374 1265 0154 3267 0123 4567 01234567";
    case Convention::gmsh:
      return "01 03 04 12 15 23 26 37 45 47 56 67 0123 0154 0374 1265 2376 4567 01234567";
    case Convention::abaqus:
      return "01 12 23 30 45 56 67 74 04 15 26 37 01234567 0123 4567 0154 1265 2376 3047";
    case Convention::exodus:
      return "01 12 23 30 04 15 26 37 45 56 67 74 01234567 0123 4567 0374 1265 0154 3267";
    case Convention::med: return "01 12 23 30 45 56 67 74 04 15 26 37 0123 0154 1265 2376 3047 4567 01234567";
    case Convention::old_lagrange:
      return "01 12 23 30 45 56 67 74 04 15 37 26 0374 1265 0154 3267 0123 4567 01234567";
    // Where a format has only the edges, Gmsh appends its own faces.
    case Convention::nastran:
      return "01 12 23 30 04 15 26 37 45 56 67 74 0123 0154 0374 1265 2376 4567 01234567";
    case Convention::vtk_and_gmsh:
      return "01 12 23 30 45 56 67 74 04 15 26 37 0123 0154 0374 1265 2376 4567 01234567";
  }
  return {};
}

std::string_view wedge_layout(Convention convention) {
  if (convention == Convention::gmsh) return "01 02 03 12 14 25 34 35 45 0143 0253 1254";
  if (convention == Convention::nastran || convention == Convention::exodus)
    return "01 12 20 03 14 25 34 45 53 0143 1254 2035";
  return "01 12 20 34 45 53 03 14 25 0143 1254 2035";
}

std::string_view layout_in_words(Kind kind, Convention convention) {
  const bool is_gmsh = convention == Convention::gmsh;
  switch (kind) {
    case Kind::point: return "";
    case Kind::line: return "01";
    case Kind::triangle: return "01 12 20 012";
    case Kind::quadrilateral: return "01 12 23 30 0123";
    case Kind::tetrahedron: return is_gmsh ? "01 12 20 30 32 31" : "01 12 20 03 13 23";
    case Kind::hexahedron: return hexahedron_layout(convention);
    case Kind::wedge: return wedge_layout(convention);
    case Kind::pyramid: return is_gmsh ? "01 03 04 12 14 23 24 34 0123" : "01 12 23 30 04 14 24 34 0123";
  }
  return {};
}

/// How far the nodes are from the middles of their corners.
struct Misfit {
  double squares = 0;
  bool is_slight = true;
};

Misfit misfit(const Layout& layout, int corners, const std::vector<int>& nodes,
              const std::vector<Point>& places) {
  constexpr double slight = 0.1;  // of the distance between two of those corners
  Misfit result;
  for (int n = corners; n < count(nodes); ++n) {
    if (nodes[n] < 0) continue;
    const Corners& around = layout[n - corners];
    Point offset = places[nodes[n]];
    for (const int c : around) offset -= places[nodes[c]] / count(around);
    result.squares += offset.squaredNorm();
    const Point edge = places[nodes[around[0]]] - places[nodes[around[1]]];
    result.is_slight = result.is_slight && offset.squaredNorm() <= square(slight) * edge.squaredNorm();
  }
  return result;
}

}  // namespace

const Topology& topology(Kind kind) {
  static const std::array<Topology, kind_count> table{
      {{"point", "points", 0, 1, {}},
       {"line", "lines", 1, 2, corner_sets("0 1")},
       {"triangle", "triangles", 2, 3, corner_sets("01 12 20")},
       {"quadrilateral", "quadrilaterals", 2, 4, corner_sets("01 12 23 30")},
       {"tetrahedron", "tetrahedra", 3, 4, corner_sets("012 031 132 230")},
       {"hexahedron", "hexahedra", 3, 8, corner_sets("0123 4765 0451 1562 2673 3740")},
       {"wedge", "wedges", 3, 6, corner_sets("012 354 0341 1452 2530")},
       {"pyramid", "pyramids", 3, 5, corner_sets("0123 041 142 243 340")}}};
  return table[static_cast<int>(kind)];
}

Kind kind_of_side(int corners) {
  return static_cast<Kind>(corners - 1);
}

const Layout& layout(Kind kind, Convention convention) {
  static const auto table = [] {
    std::array<std::array<Layout, convention_count>, kind_count> all;
    for (int k = 0; k < kind_count; ++k)
      for (int c = 0; c < convention_count; ++c)
        all[k][c] = corner_sets(layout_in_words(static_cast<Kind>(k), static_cast<Convention>(c)));
    return all;
  }();
  return table[static_cast<int>(kind)][static_cast<int>(convention)];
}

const Layout& fitting_layout(Kind kind, Convention expected, const std::vector<int>& nodes,
                             const std::vector<Point>& places) {
  const int corners = topology(kind).corners;
  const Layout* best = &layout(kind, expected);
  Misfit least = misfit(*best, corners, nodes, places);
  for (int c = 0; c < convention_count && !least.is_slight; ++c) {
    const Layout& other = layout(kind, static_cast<Convention>(c));
    if (const Misfit found = misfit(other, corners, nodes, places); found.squares < least.squares) {
      best = &other;
      least = found;
    }
  }
  return *best;
}

}  // namespace equiflux::geometry
