#include "equiflux/solvers/multigrid.h"

#include <algorithm>

namespace equiflux::solvers {

Multigrid::Multigrid(const Space& space, const CellMatrices& matrices) {
  const auto is_free_vertex = [](const Space::Block& block) { return block.is_vertex && !block.is_fixed; };
  const std::vector<long> numbers = space.global_numbers(is_free_vertex);
  for (const Space::Block& block : space.blocks())
    if (is_free_vertex(block) && block.owner == parallel::rank())
      owned_.push_back(static_cast<int>(block.first));
  if (!parallel::any(!owned_.empty())) return;

  const int corners = space.grid().reference().corners();
  cycle_ = make_multigrid_cycle(count(owned_), corners * corners, [&](const SparseInverse::Add& add) {
    Constrainer<Matrix> constrain(space);
    Matrix matrix;
    std::vector<int> vertices;
    for (int cell = 0; cell < space.grid().size(); ++cell) {
      vertices.clear();
      for (const Space::Term& term : space.terms(cell))
        if (numbers[term.unknown] >= 0 && std::count(vertices.begin(), vertices.end(), term.unknown) == 0)
          vertices.push_back(term.unknown);
      constrain(cell, *matrices[cell], vertices, matrix);
      for (int& vertex : vertices) vertex = static_cast<int>(numbers[vertex]);
      add(vertices, matrix);
    }
  });
}

void Multigrid::add(const Matrix& residual, Matrix& correction) const {
  if (cycle_) correction(Eigen::all, owned_) += (*cycle_)(residual(Eigen::all, owned_));
}

}  // namespace equiflux::solvers
