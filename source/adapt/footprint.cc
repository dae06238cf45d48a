#include "equiflux/adapt/footprint.h"

#include "equiflux/support/parallel.h"

#include <set>

namespace equiflux::adapt {

double memory_at_hand(const problem::Settings& settings) {
  return settings.solver.memory ? *settings.solver.memory : parallel::memory_per_rank();
}

double cache_budget(double memory) {
  return memory / 6;
}

double slab_budget(double memory) {
  constexpr double program = 2e8;   // with its libraries
  constexpr double trusted = 0.75;  // a footprint is a guess, and the last slab's mesh lingers
  return trusted * (memory - cache_budget(memory) - program);
}

// These numbers, and that for the matrices below, are fitted to the peaks of real runs.
double shared_footprint(double cells, double modes, int dim, int time_modes) {
  constexpr double bytes_per_cell = 2500;
  const double fields = 3 + 1.5 * dim;
  return bytes_per_cell * cells + sizeof(double) * fields * modes * time_modes;
}

double footprint(const mesh::Grid& grid, int time_modes) {
  constexpr double matrices_per_kind = 3;
  const basis::ReferenceCell& reference = grid.reference();
  std::set<std::pair<long, int>> kinds;
  double modes = 0;
  double entries = 0;
  for (int i = 0; i < grid.size(); ++i) {
    modes += reference.modes(grid.degree(i) + 2);
    if (kinds.emplace(grid[i].shape->id(), grid.degree(i)).second)
      entries += (grid[i].shape->is_affine() ? 1 : 2) * square(reference.modes(grid.degree(i)));
  }
  return parallel::max(shared_footprint(grid.size(), modes, reference.dim(), time_modes) +
                       sizeof(double) * matrices_per_kind * entries);
}

}  // namespace equiflux::adapt
