#include "equiflux/mesh/cell.h"

#include <algorithm>

namespace equiflux::mesh {

Node::Node(const CoarseMesh& mesh, std::uint32_t tree) : id{tree, 0, 0} {
  for (int c = 0; c < 8; ++c) {
    const int vertex = mesh.trees[tree].vertices[c % mesh.reference.corners()];
    local[c] = mesh.reference.corner(c);
    keys[c] = Key::of_vertex(vertex);
    if (c < 4) positions[c] = mesh.vertices[vertex];
  }
}

void Node::halve(const ReferenceCell& reference, int half) {
  const int turn = reference.dim() - static_cast<int>(id.depth) % reference.dim();
  id = id.child(half);
  if (!reference.is_simplex()) {
    const int bit = 1 << (turn - 1);
    for (int c = 0; c < reference.corners(); ++c)
      if (((c & bit) != 0) == (half == 0)) {
        local[c] = (local[c] + local[c ^ bit]) / 2;
        keys[c] = midpoint(keys[c], keys[c ^ bit]);
      }
    return;
  }
  const auto replace = [&](auto& corners, const auto& middle) {
    if (half == 1) std::copy_n(corners.begin() + 1, turn, corners.begin());
    corners[turn] = middle;
  };
  replace(local, Point((local[0] + local[turn]) / 2));
  replace(positions, Point((positions[0] + positions[turn]) / 2));
  replace(keys, midpoint(keys[0], keys[turn]));
}

Cell CellMaker::operator()(const CellId& id) {
  const ReferenceCell& reference = mesh_.reference;
  const Tree& tree = mesh_.trees[id.tree];
  while (!trail_.empty() &&
         !(trail_.back().id.depth <= id.depth && id.ancestor(trail_.back().id.depth) == trail_.back().id))
    trail_.pop_back();
  if (trail_.empty()) {
    trail_.emplace_back(mesh_, id.tree);
    tree_shape_ = tree.map.is_affine() && !reference.is_simplex() ? mesh_.shape(tree) : nullptr;
    if (tree_shape_ && !tree_shape_->is_affine()) tree_shape_ = nullptr;
  }
  while (trail_.size() <= id.depth) {
    trail_.push_back(trail_.back());
    trail_.back().halve(reference, id.half(trail_.back().id.depth));
  }

  const Node& node = trail_.back();
  std::array<int, 8> order{0, 1, 2, 3, 4, 5, 6, 7};
  if (reference.is_simplex())
    std::sort(order.begin(), order.begin() + reference.corners(), [&](int a, int b) {
      const Point& x = node.positions[a];
      const Point& y = node.positions[b];
      return std::lexicographical_compare(x.begin(), x.end(), y.begin(), y.end());
    });
  Cell cell;
  cell.id = id;
  std::array<Point, 8> local;
  for (int c = 0; c < reference.corners(); ++c) {
    local[c] = node.local[order[c]];
    cell.keys[c] = node.keys[order[c]];
  }
  cell.in_tree.origin = local[0];
  for (int axis = 0; axis < reference.dim(); ++axis)
    cell.in_tree.axes.col(axis) = local[reference.corner_on_axis(axis)] - local[0];
  cell.map = tree.map.restricted(cell.in_tree);
  cell.size = size_of(cell.map);
  cell.weight = weight_of(cell.map, mesh_.is_axisymmetric);
  cell.boundaries = inherited_faces(reference, local, reference, tree.outer_faces());
  cell.shape = tree_shape_
                   ? tree_shape_
                   : shape_of(cell.map, *mesh_.cache, {tree.medium, mesh_.is_axisymmetric, cell.boundaries});
  if (cell.can_hang()) cell.parent_keys = trail_[id.depth - reference.dim()].keys;
  return cell;
}

unsigned coarse_corners(const ReferenceCell& reference, const basis::Placement& part,
                        const basis::Entity& entity) {
  unsigned set = 0;
  for (const int own : entity.corners)
    for (int coarse = 0; coarse < reference.corners(); ++coarse)
      if (reference.hat(coarse, part(reference.corner(own))) > 0) set |= 1U << coarse;
  return set;
}

}  // namespace equiflux::mesh
