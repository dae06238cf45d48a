#include "equiflux/mesh/common_refinement.h"

namespace equiflux::mesh {

CommonRefinement::CommonRefinement(std::shared_ptr<const Grid> grid, std::vector<Leaf> previous)
    : grid_(std::move(grid)), previous_(std::move(previous)) {
  CellMaker make(grid_->coarse());
  for (int i = 0; i < grid_->size(); ++i) {
    const Cell& current = (*grid_)[i];
    for (auto [old, end] = overlapping(previous_, current.id); old != end; ++old) {
      Subcell subcell{&current, std::max(grid_->degree(i), old->degree), i,
                      static_cast<int>(old - previous_.cbegin())};
      if (old->id.depth > current.id.depth) {
        subcell.cell = &finer_cells_.emplace_back(make(old->id));
        subcell.in_current = &placements_.emplace_back(subcell.cell->in_tree.within(current.in_tree));
      } else if (old->id.depth < current.id.depth) {
        subcell.in_previous = &placements_.emplace_back(current.in_tree.within(make(old->id).in_tree));
      }
      for (int f = 0; f < reference().faces(); ++f)
        if (subcell.cell->boundaries[f] >= 0) boundary_.push_back({size(), f});
      subcells_.push_back(subcell);
    }
  }
  global_size_ = std::lround(parallel::sum(size()));
}

}  // namespace equiflux::mesh
