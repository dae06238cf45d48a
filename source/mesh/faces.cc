#include "equiflux/mesh/faces.h"

#include <algorithm>

namespace equiflux::mesh {
namespace {

FacePlacement placement_in(const Cell& cell, int face, const Cell& holder, int holder_face) {
  const ReferenceCell& reference = cell.reference();
  if (reference.is_simplex() || reference.dim() == 1) return {};
  const std::vector<int>& outer = reference.face(holder_face).corners;
  std::array<Key, 9> lattice;
  for (std::size_t row = 0; row < outer.size() / 2; ++row) {
    lattice[6 * row] = holder.keys[outer[2 * row]];
    lattice[6 * row + 2] = holder.keys[outer[2 * row + 1]];
    lattice[6 * row + 1] = midpoint(lattice[6 * row], lattice[6 * row + 2]);
  }
  for (int i = 0; i < 3 && reference.dim() == 3; ++i) lattice[3 + i] = midpoint(lattice[i], lattice[6 + i]);

  const std::vector<int>& inner = reference.face(face).corners;
  const auto place = [&](int c) {
    return static_cast<int>(std::find(lattice.begin(), lattice.end(), cell.keys[inner[c]]) - lattice.begin());
  };
  return {place(0) + 9 * place(1) + 81 * (reference.dim() == 3 ? place(2) : 6)};
}

}  // namespace

basis::Placement FacePlacement::placement(const ReferenceCell& face) const {
  const auto point = [](int digit) {
    const int row = digit / 3;
    return Point(0.5 * (digit % 3), 0.5 * row, 0);
  };
  basis::Placement result{point(code % 9), Tensor::Identity()};
  if (face.dim() > 0) result.axes.col(0) = point(code / 9 % 9) - result.origin;
  if (face.dim() > 1) result.axes.col(1) = point(code / 81) - result.origin;
  return result;
}

std::vector<Contact> contacts(const std::vector<const Cell*>& cells, const std::vector<Side>& sides) {
  std::vector<Contact> result(sides.size());
  std::vector<std::pair<Key, int>> keys(sides.size());
  for (int s = 0; s < count(sides); ++s) {
    const Cell& cell = *cells[sides[s].cell];
    keys[s] = {entity_key(cell.keys, cell.reference().face(sides[s].face).corners), s};
    result[s].holder = s;
  }
  std::sort(keys.begin(), keys.end());

  const auto join = [&](int s, int holder) {
    result[s] = {holder, placement_in(*cells[sides[s].cell], sides[s].face, *cells[sides[holder].cell],
                                      sides[holder].face)};
  };
  for (int i = 0; i < count(keys); ++i) {
    if (i + 1 < count(keys) && keys[i].first == keys[i + 1].first) {
      join(keys[i + 1].second, keys[i].second);
      ++i;
      continue;
    }
    const auto [c, f] = sides[keys[i].second];
    if (!cells[c]->can_hang() || (cells[c]->child_number() >> f / 2 & 1) != f % 2) continue;
    const Key above = entity_key(cells[c]->parent_keys, cells[c]->reference().face(f).corners);
    const auto found = std::lower_bound(keys.begin(), keys.end(), std::pair(above, 0));
    if (found != keys.end() && found->first == above) join(keys[i].second, found->second);
  }
  return result;
}

}  // namespace equiflux::mesh
