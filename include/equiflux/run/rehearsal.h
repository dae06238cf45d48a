#pragma once

#include "equiflux/adapt/plan.h"
#include "equiflux/mesh/forest.h"
#include "equiflux/output/record.h"

#include <functional>

namespace equiflux::run {

/// Collective. Splits the forest's cells along a part's edges, as far as higher degrees alone would not meet
/// a challenge. Each round solves one implicit Euler step at the user's degree, which is cheap and has its
/// error in the same places. It enters its attempts and seconds in `record`, and stops early after a signal.
void rehearse(const problem::Settings& settings, const data::Model& model, mesh::Forest& forest,
              const adapt::Plan::Challenge& challenge, output::Record& record,
              const std::function<void(const output::AttemptReport&)>& observer);

}  // namespace equiflux::run
