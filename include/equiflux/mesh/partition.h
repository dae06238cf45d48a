#pragma once

#include "equiflux/mesh/cell_id.h"

#include <algorithm>
#include <vector>

namespace equiflux::mesh {

/// Which stretch of the space-filling curve each rank owns.
class Partition {
 public:
  /// Collective. `first` is this rank's first cell, if it has any.
  explicit Partition(const CellId* first);

  /// The ranks whose cells overlap a cell of any mesh of the same forest.
  std::vector<int> ranks_overlapping(const CellId& id) const;

 private:
  struct Start {
    CellId cell;
    long rank;
  };
  std::vector<Start> starts_;
};

/// The range of those items, sorted along the curve, whose `id` overlaps a cell.
template <class Item>
auto overlapping(const std::vector<Item>& items, const CellId& id) {
  const auto first = std::partition_point(items.begin(), items.end(),
                                          [&](const Item& item) { return item.id.precedes(id); });
  return std::pair(first,
                   std::find_if(first, items.end(), [&](const Item& item) { return id.precedes(item.id); }));
}

}  // namespace equiflux::mesh
