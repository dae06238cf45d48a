#pragma once

#include "equiflux/geometry/kinds.h"

#include <optional>

namespace equiflux::geometry {

struct GmshType {
  Kind kind;
  int nodes;
};

/// What an element type's number stands for; none for polygons and the like.
std::optional<GmshType> gmsh_type(long number);

/// The flat element of four nodes that Gmsh puts between a quadrilateral and two triangles.
constexpr long gmsh_trihedron = 140;

}  // namespace equiflux::geometry
