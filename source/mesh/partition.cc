#include "equiflux/mesh/partition.h"

#include "equiflux/support/parallel.h"

namespace equiflux::mesh {

Partition::Partition(const CellId* first) {
  if (first != nullptr) starts_.push_back({*first, parallel::rank()});
  starts_ = parallel::all_gather(starts_);
}

std::vector<int> Partition::ranks_overlapping(const CellId& id) const {
  auto start = std::partition_point(starts_.begin() + 1, starts_.end(), [&](const Start& s) {
    return std::tie(s.cell.tree, s.cell.path) <= std::tie(id.tree, id.path);
  });
  std::vector<int> ranks;
  for (--start; start != starts_.end() && !id.precedes(start->cell); ++start)
    ranks.push_back(static_cast<int>(start->rank));
  return ranks;
}

}  // namespace equiflux::mesh
