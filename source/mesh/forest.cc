#include "equiflux/mesh/forest.h"

namespace equiflux::mesh {

Wish wish_for(const std::vector<Wish>& wishes, const CellId& id) {
  Wish result{id, 0, 1};
  for (auto [wish, end] = overlapping(wishes, id); wish != end; ++wish) {
    result.depth = std::max(result.depth, wish->depth);
    result.degree = std::max(result.degree, wish->degree);
  }
  return result;
}

int cell_weight(const ReferenceCell& reference, int degree) {
  return reference.modes(degree + 2);
}

void Forest::adapt(const std::vector<Wish>& wishes) {
  const auto is_granted = [](const Wish& wish, const Leaf& leaf) {
    return Leaf{wish.id, wish.degree} == leaf && wish.depth == leaf.id.depth;
  };
  const std::vector<Leaf> before = grid_ ? grid_->leaves() : std::vector<Leaf>();
  if (!parallel::any(!std::equal(wishes.begin(), wishes.end(), before.begin(), before.end(), is_granted)))
    return;

  for (Dependent* dependent : dependents_) dependent->let_go_of_triangulation();
  Cells cells = refine_and_coarsen(wishes);
  bool same = grid_ && count(cells.own) == grid_->size() &&
              count(cells.ghosts) + grid_->size() == grid_->size_with_ghosts();
  for (int i = 0; same && i < grid_->size(); ++i)
    same = Leaf{cells.own[i].id, cells.own[i].degree} == before[i] &&
           cells.own[i].index == grid_->active(i).index;
  if (parallel::any(!same))
    grid_ = std::make_shared<const Grid>(coarse_, cells.own, std::move(cells.ghosts), grid_.get());
}

void Forest::plant(CoarseMesh coarse) {
  coarse_ = std::make_shared<const CoarseMesh>(std::move(coarse));
  std::vector<Wish> roots;
  for (std::uint32_t tree = 0; tree < coarse_->trees.size() && parallel::rank() == 0; ++tree)
    roots.push_back({{tree, 0, 0}, 0, 1});
  adapt(roots);
}

std::unique_ptr<Forest> make_forest(CoarseMesh coarse) {
  const bool bisected = coarse.halvings() == 1;
  return (bisected ? make_bisection_forest : make_box_forest)(std::move(coarse));
}

std::vector<Wish> wishes_for(const std::vector<Leaf>& leaves) {
  std::vector<Wish> wishes;
  wishes.reserve(leaves.size());
  for (const Leaf& leaf : leaves) wishes.push_back({leaf.id, leaf.id.depth, leaf.degree});
  return wishes;
}

}  // namespace equiflux::mesh
