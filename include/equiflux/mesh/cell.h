#pragma once

#include "equiflux/mesh/cell_id.h"
#include "equiflux/mesh/coarse_mesh.h"
#include "equiflux/mesh/key.h"

namespace equiflux::mesh {

/// A step on the way down a tree, with its corners in the order in which bisection keeps them.
struct Node {
  CellId id;
  std::array<Point, 8> local;      ///< the corners in the tree's reference cell; exact
  std::array<Point, 4> positions;  ///< of a simplex's corners; the same bits from every cell
  CornerKeys keys;

  /// The root of a tree.
  Node(const CoarseMesh& mesh, std::uint32_t tree);

  /// Becomes its lower (0) or upper (1) half. Simplices follow Maubach's newest-vertex bisection.
  void halve(const ReferenceCell& reference, int half);
};

/// All that follows from a cell's place in the forest. A simplex lists its corners by their coordinates,
/// so that neighbours run along shared edges and faces in the same way.
struct Cell {
  CellId id;
  basis::Placement in_tree;
  Map map;
  std::shared_ptr<const Shape> shape;
  double size = 0;    ///< h of Shape
  double weight = 1;  ///< see weight_of()
  CornerKeys keys;
  CornerKeys parent_keys;         ///< of a box that has a parent
  std::array<int, 6> boundaries;  ///< for each face, the tree's boundary face that holds it, or −1

  const ReferenceCell& reference() const { return map.reference(); }
  /// How often the coarse cell's edges were halved; fractional for simplices.
  double level() const { return static_cast<double>(id.depth) / reference().dim(); }
  /// Whether faces of this cell can hang on a coarser neighbour.
  bool can_hang() const { return id.depth > 0 && reference().dim() > 1 && !reference().is_simplex(); }
  /// Which corner a box shares with its parent.
  int child_number() const {
    return static_cast<int>(id.path >> (64 - id.depth)) & (reference().corners() - 1);
  }

  /// hⁿ, times the weight.
  double size_to(int n) const {
    return weight * (n < 0    ? 1 / size
                     : n == 0 ? 1
                     : n == 1 ? size
                     : n == 2 ? size * size
                              : size * size * size);
  }
};

/// The corners of the least entity of a coarse cell that holds an entity of a part of it, one bit for each.
unsigned coarse_corners(const ReferenceCell& reference, const basis::Placement& part,
                        const basis::Entity& entity);

/// Makes cells from their ids. It is fastest along the space-filling curve.
class CellMaker {
 public:
  explicit CellMaker(const CoarseMesh& mesh) : mesh_(mesh) {}
  Cell operator()(const CellId& id);

 private:
  const CoarseMesh& mesh_;
  std::vector<Node> trail_;                  ///< from the root to the last cell made
  std::shared_ptr<const Shape> tree_shape_;  ///< that of all boxes of the last tree, if it is affine
};

}  // namespace equiflux::mesh
