#include "equiflux/adapt/remeshing.h"

#include "equiflux/adapt/footprint.h"
#include "equiflux/mesh/prescription.h"

namespace equiflux::adapt {
namespace {

/// Balance and conformity add cells that a marking does not foresee, so it may have to choose again.
constexpr int most_rounds = 6;

struct Size {
  double dofs, bytes;
};

/// The growth of the unknowns to ask for, after `growth` took some measure of size from `before` to `got`,
/// beyond `most`.
double reduced_growth(double growth, double before, double got, double most, bool may_coarsen) {
  constexpr double caution = 0.8;
  constexpr double shrinking = 0.02;  // gets a space that is at the limit already below it
  return 1 + (growth - 1) * caution * (most - before) / (got - before) - (may_coarsen ? shrinking : 0);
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
  // One more mode in time leaves room for the next step's degree.
  const auto bytes_on = [&](const mesh::Grid& some) { return footprint(some, slab.step.modes() + 1); };
  const Size before{static_cast<double>(std::max(slab.dofs, 1L)), bytes_on(grid)};
  const Size most{std::max(share * static_cast<double>(settings.adaptivity.maximum_dofs), before.dofs),
                  std::max(share * slab_budget(memory_at_hand(settings)), before.bytes)};
  double growth = std::min(most.dofs / before.dofs, most.bytes / before.bytes);
  Limit nearest = growth == most.dofs / before.dofs ? Limit::maximum_dofs : Limit::memory;

  for (int round = 0; round < most_rounds; ++round) {
    const Marking::Choice choice = marking.choose(target, growth);
    forest.adapt(choice.wishes);
    if (!adapts_degrees) mesh::prescribe_degrees(forest, settings.discretization, slab.step.end);
    if (const double bytes = bytes_on(*forest.grid()); bytes > most.bytes) {
      growth = reduced_growth(growth, before.bytes, bytes, most.bytes, !forecast.is_for_retry);
      nearest = Limit::memory;
      continue;
    }
    const long dofs = solver.dofs();
    if (const auto got = static_cast<double>(dofs); got > most.dofs) {
      growth = reduced_growth(growth, before.dofs, got, most.dofs, !forecast.is_for_retry);
      nearest = Limit::maximum_dofs;
      continue;
    }
    Outcome outcome{forest.grid().get() != &grid, std::nullopt};
    if (choice.is_stuck) outcome.limit = Limit::deepest_level;
    if ((choice.is_capped || round > 0) && !has_grown(slab.dofs, dofs)) outcome.limit = nearest;
    return outcome;
  }
  forest.adapt(mesh::wishes_for(grid.leaves()));
  return {false, nearest};
}

}  // namespace equiflux::adapt
