#include "equiflux/mesh/grid.h"

namespace equiflux::mesh {

Grid::Grid(std::shared_ptr<const CoarseMesh> coarse, const std::vector<ActiveCell>& own,
           std::vector<ActiveCell> ghosts, const Grid* before)
    : coarse_(std::move(coarse)),
      size_(count(own)),
      global_size_(std::lround(parallel::sum(size_))),
      partition_(own.empty() ? nullptr : &own[0].id),
      active_(own) {
  std::sort(ghosts.begin(), ghosts.end(),
            [](const ActiveCell& a, const ActiveCell& b) { return a.id < b.id; });
  parallel::Mail requests;
  for (const ActiveCell& ghost : ghosts) requests[ghost.owner].put(ghost.id);
  for (auto& [rank, message] : parallel::exchange(std::move(requests)))
    while (!message.exhausted())
      mirrors_[rank].push_back(
          static_cast<int>(overlapping(own, message.take<CellId>()).first - own.begin()));
  active_.insert(active_.end(), ghosts.begin(), ghosts.end());
  share([&](int i, Bytes& message) { message.put(active_[i].degree); },
        [&](int i, Bytes& message) { active_[i].degree = message.take<int>(); });

  CellMaker make(*coarse_);
  cells_.reserve(active_.size());
  const int known = before != nullptr ? before->size() : 0;
  int old = 0;
  for (const ActiveCell& cell : active_) {
    while (old < known && before->active(old).id < cell.id) ++old;
    cells_.push_back(old < known && before->active(old).id == cell.id ? (*before)[old] : make(cell.id));
  }
}

std::vector<Leaf> Grid::leaves() const {
  std::vector<Leaf> result(size_);
  for (int i = 0; i < size_; ++i) result[i] = {active_[i].id, active_[i].degree};
  return result;
}

void Grid::share(const std::function<void(int, Bytes&)>& put,
                 const std::function<void(int, Bytes&)>& take) const {
  parallel::Mail mail;
  for (const auto& [rank, cells] : mirrors_)
    for (const int i : cells) put(i, mail[rank]);
  mail = parallel::exchange(std::move(mail));
  for (int i = size_; i < count(active_); ++i) take(i, mail[active_[i].owner]);
}

}  // namespace equiflux::mesh
