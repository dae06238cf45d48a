#include "equiflux/adapt/blame.h"

#include "equiflux/support/parallel.h"

#include <cfloat>

namespace equiflux::adapt {
namespace {

enum class Change { none, refined, coarsened };

std::vector<Change> changes(const spaces::SlabMesh& mesh) {
  std::vector<Change> result(mesh.grid().size());
  for (int m = 0; m < mesh.size(); ++m) {
    const auto& subcell = mesh[m];
    Change& change = result[subcell.current];
    if (subcell.in_current != nullptr || subcell.degree > mesh.grid().degree(subcell.current))
      change = Change::coarsened;
    else if (change == Change::none &&
             (subcell.in_previous != nullptr || subcell.degree > mesh.previous()[subcell.previous].degree))
      change = Change::refined;
  }
  return result;
}

double ratio(double part, double whole) {
  return whole > 0 && std::isfinite(whole) ? part / whole : 0;
}

}  // namespace

Blame blame(const scheme::Slab& slab, const estimate::Indicators& indicators,
            const std::vector<double>& initial, const estimate::Totals& before, const Budget& budget) {
  const std::vector<estimate::Terms>& cells = indicators.cells;
  const estimate::Terms& total = indicators.total;

  // η_J is the error in time only where the space stayed the same. Those cells tell how large it can be
  // elsewhere.
  const std::vector<Change> changed = changes(*slab.mesh);
  std::vector<double> steady(2);
  for (int i = 0; i < count(cells); ++i)
    if (changed[i] == Change::none) {
      steady[0] += cells[i].jump;
      steady[1] += cells[i].top_mode;
    }
  parallel::sum(steady);
  const bool can_tell = steady[1] > 0.05 * total.top_mode;

  estimate::Totals after = before;
  after.add(total, slab.step);
  estimate::Terms all_lifted = total;
  all_lifted.unlifted = 0;
  const auto squared_bound = [&](const estimate::Terms& terms) {
    return square(estimate::slab_bound(terms, slab.step, before.friedrichs));
  };
  const double per_unlifted = std::isfinite(squared_bound(total))
                                  ? ratio(squared_bound(total) - squared_bound(all_lifted), total.unlifted)
                                  : 1;
  const double per_remainder = 2 * budget.tolerance();
  const double per_switched = ratio(before.switch_cost(total), total.switched);

  Blame result;
  std::vector<double> sums(4);
  for (int i = 0; i < count(cells); ++i) {
    const double excess = changed[i] != Change::none && can_tell
                              ? std::max(cells[i].jump - 4 * steady[0] / steady[1] * cells[i].top_mode, 0.0)
                              : 0;
    const double error = cells[i].space + cells[i].lifting_space + per_unlifted * cells[i].unlifted_space +
                         per_remainder * cells[i].layer_heat_space +
                         (changed[i] == Change::coarsened ? excess : 0);
    result.cells.push_back(std::min(error, 1e-10 * DBL_MAX));
    result.once.push_back((initial.empty() ? 0 : std::min(initial[i], 1e-10 * DBL_MAX)) +
                          per_switched * cells[i].switched);
    sums[0] += result.cells.back();
    sums[1] += result.once.back();
    sums[changed[i] == Change::coarsened ? 2 : 3] += excess;
  }
  parallel::sum(sums);

  estimate::Terms in_time = total;
  in_time.space = in_time.unlifted = 0;
  in_time.lifted_jump = std::max(total.lifted_jump - total.lifting_space - sums[2] - sums[3], 0.0);
  result.space = sums[0] + sums[1];
  result.once_total = sums[1];
  result.time = squared_bound(in_time) +
                per_remainder * std::max(total.layer_heat - total.layer_heat_space, 0.0) +
                per_unlifted * std::max(total.unlifted - total.unlifted_space, 0.0);
  result.relaxation = sums[3];
  result.rest = per_remainder * std::max(after.remainder() - before.remainder() - total.layer_heat, 0.0);
  return result;
}

}  // namespace equiflux::adapt
