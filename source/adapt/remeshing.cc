#include "equiflux/adapt/remeshing.h"

#include "equiflux/mesh/prescription.h"

namespace equiflux::adapt {
namespace {

/// Balance and conformity add cells that a marking does not foresee, so it may have to choose again.
constexpr int most_rounds = 6;

/// The growth of the unknowns to ask for, after `growth` took them from `before` to `got`, beyond `most`.
double reduced_growth(double growth, long before, long got, long most, bool may_coarsen) {
  constexpr double caution = 0.8;
  constexpr double shrinking = 0.02;  // gets a space that is at the limit already below it
  return 1 + (growth - 1) * caution * static_cast<double>(most - before) / static_cast<double>(got - before) -
         (may_coarsen ? shrinking : 0);
}

/// Whether a space has grown by the 2% that make another attempt worth its cost.
bool has_grown(long before, long now) {
  return now > before + before / 50;
}

}  // namespace

Remesher::Outcome Remesher::operator()(const scheme::Slab& slab, const Forecast& forecast,
                                       double target) const {
  const bool adapts_degrees = settings.adaptivity.space == problem::Adaptation::hp;
  const mesh::Grid& grid = slab.mesh->grid();
  const Marking marking(slab, model, forecast, adapts_degrees);
  const long most = std::max(settings.adaptivity.maximum_dofs, slab.dofs);
  double growth = static_cast<double>(most) / static_cast<double>(std::max(slab.dofs, 1L));

  for (int round = 0; round < most_rounds; ++round) {
    const Marking::Choice choice = marking.choose(target, growth);
    forest.adapt(choice.wishes);
    if (!adapts_degrees) mesh::prescribe_degrees(forest, settings.discretization, slab.step.end);
    const long dofs = solver.dofs();
    if (dofs > most) {
      growth = reduced_growth(growth, slab.dofs, dofs, most, !forecast.is_for_retry);
      continue;
    }
    Outcome outcome{forest.grid().get() != &grid, std::nullopt};
    if (choice.is_stuck) outcome.limit = Limit::deepest_level;
    if ((choice.is_capped || round > 0) && !has_grown(slab.dofs, dofs)) outcome.limit = Limit::maximum_dofs;
    return outcome;
  }
  forest.adapt(mesh::wishes_for(grid.leaves()));
  return {false, Limit::maximum_dofs};
}

}  // namespace equiflux::adapt
