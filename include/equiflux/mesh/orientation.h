#pragma once

#include "equiflux/mesh/map.h"

namespace equiflux::mesh {

/// How a box's own axes on an edge or face lie to those that all cells there agree on.
/// The common axes follow from the geometry alone, so cells that are translates have equal orientations.
struct Orientation {
  std::array<bool, 2> reversed{};  ///< by the cell's own axes
  bool swapped = false;
};

/// Simplices always agree, since they sort their corners.
inline Orientation orientation_of(const Map& map, const basis::Entity& entity) {
  Orientation result;
  if (map.reference().is_simplex() || entity.dim == 0) return result;
  // No edge of a real mesh is normal to this direction to within round-off.
  const Point direction(0.8414709848078965, 0.4546487134128409, 0.2919265817264288);
  const Point slopes =
      map.jacobian(entity.placement(ReferenceCell(entity.dim).centre())).transpose() * direction;
  const Point rise = entity.placement.axes.transpose() * slopes;
  result.reversed = {rise[0] < 0, entity.dim == 2 && rise[1] < 0};
  result.swapped = entity.dim == 2 && std::abs(rise[1]) > std::abs(rise[0]);
  return result;
}

}  // namespace equiflux::mesh
