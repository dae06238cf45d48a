#include "equiflux/adapt/causes.h"

#include "equiflux/adapt/decisions.h"
#include "equiflux/support/parallel.h"

#include <numeric>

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

/// Collective. η_J is the error in time only where the space stayed the same. Those cells tell how large it
/// can be elsewhere, from the solution's top mode in time; this is each cell's η_J² beyond that.
std::vector<double> excess_jumps(const estimate::Indicators& indicators, const std::vector<Change>& changed) {
  constexpr double least_sample = 0.05;  // of the top mode, that must lie on unchanged cells
  constexpr double scatter = 4;          // by which a cell's ratio may exceed theirs
  const std::vector<estimate::Figures>& cells = indicators.cells;
  double jump = 0;
  double top_mode = 0;
  for (int i = 0; i < count(cells); ++i)
    if (changed[i] == Change::none) {
      jump += cells[i].paper.jump;
      top_mode += cells[i].hints.top_mode;
    }
  parallel::sum({&jump, &top_mode});

  std::vector<double> excess(cells.size());
  if (!(top_mode > least_sample * indicators.total.hints.top_mode)) return excess;
  for (int i = 0; i < count(cells); ++i)
    if (changed[i] != Change::none)
      excess[i] = std::max(cells[i].paper.jump - scatter * jump / top_mode * cells[i].hints.top_mode, 0.0);
  return excess;
}

/// What a unit of each term spends, for the terms that do not simply add to b_n².
struct Rates {
  Rates(const estimate::Terms& terms, const basis::Step& step, const estimate::Totals& before,
        const Budget& budget)
      : remainder(2 * budget.tolerance()),
        switched(ratio(before.switch_cost(terms), terms.switched)),
        unbalanced(ratio(before.unbalanced_cost(terms, step), terms.unbalanced)) {
    estimate::Terms without_layer = terms;
    without_layer.layer_energy = 0;
    if (const double with = square(estimate::slab_bound(terms, step, before.friedrichs)); std::isfinite(with))
      layer_energy = ratio(with - square(estimate::slab_bound(without_layer, step, before.friedrichs)),
                           terms.layer_energy);
  }

  double remainder, switched, unbalanced, layer_energy = 1;
};

double spent_in_space(const estimate::Figures& cell, const Rates& rates) {
  return cell.terms.space + rates.unbalanced * cell.terms.unbalanced + cell.hints.lifting_in_space +
         rates.layer_energy * cell.hints.layer_energy_in_space +
         rates.remainder * cell.hints.layer_heat_in_space;
}

double spent_in_time(const estimate::Figures& slab, double excess_jump, const Rates& rates,
                     const basis::Step& step, double friedrichs) {
  const auto& [terms, paper, hints] = slab;
  estimate::Terms in_time = terms;
  in_time.space = in_time.layer_energy = 0;
  in_time.jump = std::max(terms.jump - hints.lifting_in_space - excess_jump, 0.0);
  return square(estimate::slab_bound(in_time, step, friedrichs)) +
         rates.remainder * std::max(terms.layer_heat - hints.layer_heat_in_space, 0.0) +
         rates.layer_energy * std::max(terms.layer_energy - hints.layer_energy_in_space, 0.0);
}

}  // namespace

Causes find_causes(const scheme::Slab& slab, const estimate::Indicators& indicators,
                   const std::vector<double>& initial, const estimate::Totals& before, const Budget& budget) {
  const estimate::Terms& terms = indicators.total.terms;
  estimate::Totals at_start = before;
  at_start.initial += parallel::sum(std::accumulate(initial.begin(), initial.end(), 0.0));
  const Rates rates(terms, slab.step, at_start, budget);
  const std::vector<Change> changed = changes(*slab.mesh);
  const std::vector<double> excess = excess_jumps(indicators, changed);

  Causes causes;
  double lost = 0;  // by coarsening; refining again brings it back
  for (int i = 0; i < count(indicators.cells); ++i) {
    const estimate::Figures& cell = indicators.cells[i];
    const double own_loss = changed[i] == Change::coarsened ? excess[i] : 0;
    lost += own_loss;
    causes.settling += excess[i] - own_loss;
    causes.space += causes.space_by_cell.emplace_back(summable(spent_in_space(cell, rates) + own_loss));
    causes.start += causes.start_by_cell.emplace_back((initial.empty() ? 0 : summable(initial[i])) +
                                                      rates.switched * cell.terms.switched);
  }
  parallel::sum({&causes.space, &causes.start, &causes.settling, &lost});
  causes.space += causes.start;
  causes.time = spent_in_time(indicators.total, lost + causes.settling, rates, slab.step, before.friedrichs);

  estimate::Totals after = before;
  after.add(terms, slab.step);
  causes.remainder =
      rates.remainder * std::max(after.remainder() - before.remainder() - terms.layer_heat, 0.0);
  return causes;
}

// The tolerance only prices the remainder, for which the bound itself will do.
Causes causes_in_pilot(const scheme::Slab& slab, const estimate::Indicators& indicators,
                       const estimate::Totals& before) {
  estimate::Totals after = before;
  after.add(indicators.total.terms, slab.step);
  return find_causes(slab, indicators, {}, before, Budget(after.bound(), slab.step.end, {}));
}

}  // namespace equiflux::adapt
