#pragma once

#include "equiflux/mesh/map.h"

/// The area of a unit of a face's measure is the length of a polynomial vector, and so no polynomial itself.
namespace equiflux::mesh {

/// Bounds on it.
std::pair<double, double> area_range(const Map& map, int face);

/// It is within `gap` of a polynomial of this degree along each axis (doc/method.md, step 3).
struct AreaFit {
  int degree = 0;
  double gap = 0;
};
AreaFit area_fit(const Map& map, int face);

/// The volume of a cell and the area of a face, to round-off; in an axisymmetric body for the full turn.
double volume_of(const Map& map, bool is_axisymmetric = false);
double area_of(const Map& map, int face, bool is_axisymmetric = false);

}  // namespace equiflux::mesh
