#pragma once

#include "equiflux/algebra/dense.h"

#include <string_view>
#include <vector>

/// The kinds of element that mesh files hold. Their corners go round the base and then round the top, or to
/// the tip.
namespace equiflux::geometry {

enum class Kind { point, line, triangle, quadrilateral, tetrahedron, hexahedron, wedge, pyramid };

/// Some of an element's corners, by their positions in it.
using Corners = std::vector<int>;

struct Topology {
  const char* singular;
  const char* plural;
  int dim, corners;
  /// The parts of its boundary, in the order of Abaqus's sides S1, S2, … In 3D all go round the same way.
  std::vector<Corners> sides;
};
const Topology& topology(Kind kind);

/// The element of a lower dimension that has so many corners.
Kind kind_of_side(int corners);

/// Whose order the nodes of an element of second order have, after its corners.
enum class Convention { vtk, gmsh, abaqus, nastran, exodus, med, old_lagrange, vtk_and_gmsh };

/// For each node after the corners, the corners that it lies between.
using Layout = std::vector<Corners>;
const Layout& layout(Kind kind, Convention convention);

/// The layout of these nodes, of which −1 is left out. Converters often keep another format's order. So if
/// the nodes do not lie where the `expected` one has them, this is the known layout that fits them best.
const Layout& fitting_layout(Kind kind, Convention expected, const std::vector<int>& nodes,
                             const std::vector<Point>& places);

}  // namespace equiflux::geometry
