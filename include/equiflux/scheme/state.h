#pragma once

#include "equiflux/algebra/field.h"
#include "equiflux/mesh/grid.h"
#include "equiflux/support/bytes.h"

#include <vector>

namespace equiflux::scheme {

/// How many degrees the lifting of the boundary temperature has beyond a cell's own.
inline int lifting_degrees(const basis::ReferenceCell& cell) {
  return cell.dim() == 1 ? 1 : cell.dim() == 2 ? 4 : 2;
}

/// All that one slab hands to the next: polynomials on the leaves of its mesh, at its end.
struct State {
  std::vector<mesh::Leaf> leaves;
  algebra::Field temperature;
  algebra::Field lifting;  ///< w; it has no columns on the leaves where it vanishes

  /// Writes one leaf with its polynomials.
  void put(int leaf, Bytes& message) const;
  /// The leaves that were put into the messages, in their order.
  static State take(std::vector<Bytes> messages);
};

/// Collective. The leaves of all ranks that overlap this rank's cells of a grid.
State overlapping_part(const State& state, const mesh::Grid& grid);

}  // namespace equiflux::scheme
