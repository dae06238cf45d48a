#pragma once

#include "equiflux/flux/face_set.h"
#include "equiflux/flux/patch_problem.h"

#include <optional>
#include <vector>

namespace equiflux::flux {

/// Where a box lies around a patch's vertex, which is one of its corners. The box's ends along each axis are
/// 0 and 1. Of its two faces across an axis one touches the vertex; the other is part of the patch's rim.
class Octant {
 public:
  explicit Octant(int corner_at_vertex) : corner_(corner_at_vertex) {}

  static int axis_of(int face) { return face / 2; }
  static int face_at(int axis, int end) { return 2 * axis + end; }

  int end_at_vertex(int axis) const { return corner_ >> axis & 1; }
  int face_at_vertex(int axis) const { return face_at(axis, end_at_vertex(axis)); }
  int rim_face(int axis) const { return face_at(axis, 1 - end_at_vertex(axis)); }
  bool touches_vertex_with(int face) const { return face == face_at_vertex(axis_of(face)); }

  /// The neighbour behind face_at_vertex(axis).
  Octant mirrored(int axis) const { return Octant(corner_ ^ 1 << axis); }

  friend bool operator==(Octant a, Octant b) { return a.corner_ == b.corner_; }

 private:
  int corner_;
};

/// A patch of equal boxes with right angles that is a product of patches on lines.
struct TensorKind {
  /// The patch along one axis: two cells, or one with the vertex on the boundary.
  struct Axis {
    bool has_two_cells = false;
    int end_at_vertex = 1;  ///< of the first cell
    bool is_free = false;   ///< whether flux may leave through that boundary

    friend bool operator<(const Axis& a, const Axis& b) {
      return std::tie(a.has_two_cells, a.end_at_vertex, a.is_free) <
             std::tie(b.has_two_cells, b.end_at_vertex, b.is_free);
    }
  };
  std::array<Axis, 3> axes{};
  FaceSet free_rims;  ///< the cells' faces away from the vertex through which flux may leave

  friend bool operator<(const TensorKind& a, const TensorKind& b) {
    return std::tie(a.axes, a.free_rims) < std::tie(b.axes, b.free_rims);
  }

  /// The kind of a pattern whose cells lie in these octants, sorted by their corners, if it is a product.
  static std::optional<TensorKind> of(const Pattern& pattern, const std::vector<Octant>& octants);
};

}  // namespace equiflux::flux
