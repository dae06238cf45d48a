#pragma once

#include <cstdint>
#include <tuple>

namespace equiflux::mesh {

/// A cell's place in the forest: its coarse cell, and the halves taken on the way down.
/// A simplex is bisected once a step, a box once in each direction, z first.
struct CellId {
  std::uint32_t tree = 0;
  std::uint32_t depth = 0;  ///< the number of halvings
  std::uint64_t path = 0;   ///< the first halving in the highest bit

  int half(unsigned halving) const { return static_cast<int>(path >> (63 - halving) & 1); }
  CellId child(int half) const {
    return {tree, depth + 1, path | static_cast<std::uint64_t>(half) << (63 - depth)};
  }
  CellId ancestor(unsigned at_depth) const {
    return {tree, at_depth, path & ~(~std::uint64_t{0} >> at_depth)};
  }

  /// Whether this cell ends before the other starts, along the space-filling curve.
  bool precedes(const CellId& other) const {
    return tree != other.tree ? tree < other.tree : (path | ~std::uint64_t{0} >> depth) < other.path;
  }

  friend bool operator==(const CellId& a, const CellId& b) {
    return a.tree == b.tree && a.path == b.path && a.depth == b.depth;
  }
  friend bool operator<(const CellId& a, const CellId& b) {
    return std::tie(a.tree, a.path, a.depth) < std::tie(b.tree, b.path, b.depth);
  }
};

/// A cell of a mesh with its polynomial degree.
struct Leaf {
  CellId id;
  int degree = 0;
  int padding = 0;  ///< so that files and messages hold no stray bytes

  friend bool operator==(const Leaf& a, const Leaf& b) { return a.id == b.id && a.degree == b.degree; }
};

}  // namespace equiflux::mesh
