#include "equiflux/flux/tensor_kind.h"

namespace equiflux::flux {
namespace {

bool has_equal_bricks(const Pattern& pattern) {
  const mesh::Shape& shape = *pattern.cells[0].shape;
  return shape.is_brick() &&
         std::all_of(pattern.cells.begin(), pattern.cells.end(), [&](const Pattern::Cell& cell) {
           return cell.shape.get() == &shape && cell.resistance == 1 && cell.capacity == 1;
         });
}

/// How many of a pattern's sides with an unknown flux there are of each sort.
struct SideCounts {
  std::array<int, 3> at_vertex{};  ///< by axis
  std::array<int, 3> joined{};     ///< those of them that meet another side
  std::array<int, 6> on_rim{};     ///< by face
};

/// Nothing if two cells meet otherwise than the boxes of a regular grid do.
std::optional<SideCounts> count_sides(const Pattern& pattern, const std::vector<Octant>& octants) {
  SideCounts counts;
  for (int s = 0; s < count(pattern.sides); ++s) {
    const auto [cell, face] = pattern.sides[s];
    const int axis = Octant::axis_of(face);
    if (!octants[cell].touches_vertex_with(face)) {
      ++counts.on_rim[face];
      continue;
    }
    ++counts.at_vertex[axis];
    const auto& [holder, where] = pattern.contacts[s];
    if (holder == s) continue;
    const mesh::Side& other = pattern.sides[holder];
    const Octant neighbour = octants[cell].mirrored(axis);
    if (!(octants[other.cell] == neighbour) || other.face != neighbour.face_at_vertex(axis) ||
        where.code != mesh::FacePlacement::identity)
      return std::nullopt;
    counts.joined[axis] += 2;
  }
  return counts;
}

}  // namespace

std::optional<TensorKind> TensorKind::of(const Pattern& pattern, const std::vector<Octant>& octants) {
  if (!has_equal_bricks(pattern) || std::adjacent_find(octants.begin(), octants.end()) != octants.end())
    return std::nullopt;
  const std::optional<SideCounts> sides = count_sides(pattern, octants);
  if (!sides) return std::nullopt;

  const int cells = count(octants);
  int cells_of_product = 1;
  TensorKind kind;
  for (int axis = 0; axis < pattern.cells[0].shape->map().reference().dim(); ++axis) {
    const int end = octants[0].end_at_vertex(axis);
    const bool has_two = std::any_of(octants.begin(), octants.end(),
                                     [&](Octant other) { return other.end_at_vertex(axis) != end; });
    kind.axes[axis] = has_two ? Axis{true} : Axis{false, end, sides->at_vertex[axis] > 0};
    cells_of_product *= has_two ? 2 : 1;

    // In a product, the faces in one plane are all open or all closed.
    const int in_plane = has_two ? cells / 2 : cells;
    const auto is_uniform = [&](int open) { return open == 0 || open == in_plane; };
    if (has_two ? sides->joined[axis] != cells : !is_uniform(sides->at_vertex[axis])) return std::nullopt;
    for (const int face : {Octant::face_at(axis, 0), Octant::face_at(axis, 1)}) {
      if (!is_uniform(sides->on_rim[face])) return std::nullopt;
      if (sides->on_rim[face] > 0) kind.free_rims.insert(face);
    }
  }
  return cells == cells_of_product ? std::optional(kind) : std::nullopt;
}

}  // namespace equiflux::flux
