#include "equiflux/mesh/tree_order.h"

#include <algorithm>

namespace equiflux::mesh {
namespace {

/// The sum of a tree's corners is in single precision, without the last bits in which builds may differ: a
/// checkpoint needs the same order from all of them.
struct Entry {
  Eigen::Array3f position;
  int tree;
};
using Iterator = std::vector<Entry>::iterator;

/// Halves the entries across their longest extent, and each half again.
void sort_by_halving(Iterator first, Iterator last) {
  if (last - first < 2) return;
  Eigen::Array3f low = first->position;
  Eigen::Array3f high = low;
  for (auto entry = first; entry != last; ++entry) {
    low = low.min(entry->position);
    high = high.max(entry->position);
  }
  const Eigen::Array3f extents = high - low;
  const auto axis = std::max_element(extents.begin(), extents.end()) - extents.begin();
  const auto middle = first + (last - first) / 2;
  std::nth_element(first, middle, last, [&](const Entry& a, const Entry& b) {
    return std::pair(a.position[axis], a.tree) < std::pair(b.position[axis], b.tree);
  });
  sort_by_halving(first, middle);
  sort_by_halving(middle, last);
}

}  // namespace

void sort_trees(CoarseMesh& mesh) {
  std::vector<Entry> entries;
  for (const Tree& tree : mesh.trees) {
    Eigen::Array3f sum = Eigen::Array3f::Zero();
    for (int c = 0; c < mesh.reference.corners(); ++c)
      sum += mesh.vertices[tree.vertices[c]].cast<float>().array();
    entries.push_back({sum, count(entries)});
  }
  sort_by_halving(entries.begin(), entries.end());
  std::vector<Tree> sorted;
  sorted.reserve(entries.size());
  for (const Entry& entry : entries) sorted.push_back(mesh.trees[entry.tree]);
  mesh.trees = std::move(sorted);
}

}  // namespace equiflux::mesh
