#pragma once

#include "equiflux/mesh/cell.h"

#include <vector>

namespace equiflux::mesh {

/// Where one face lies in another that is as large or twice as large. Translates have equal codes.
struct FacePlacement {
  int code = identity;

  basis::Placement placement(const ReferenceCell& face) const;

  /// The digits in base 9 are the places of the origin and of the ends of the axes on a 3 × 3 lattice.
  static constexpr int identity = 0 + 9 * 2 + 81 * 6;
};

/// A face of one of a list of cells.
struct Side {
  int cell;
  int face;
};

/// A side and the one whose face holds it: that of its coarser neighbour, or of the first of two equal ones.
struct Contact {
  int holder;  ///< a position among the sides; its own if there is no other
  FacePlacement where;
};

/// The contact of each side, for cells of a balanced or conforming mesh.
std::vector<Contact> contacts(const std::vector<const Cell*>& cells, const std::vector<Side>& sides);

}  // namespace equiflux::mesh
