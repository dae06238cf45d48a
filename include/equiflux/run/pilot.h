#pragma once

#include "equiflux/run/sweep.h"

namespace equiflux::run {

/// What is learnt before the sweep that counts.
struct Briefing {
  std::optional<double> tolerance;  ///< absolute
  std::optional<adapt::Plan> plan;
  std::vector<mesh::Leaf> first_mesh;  ///< if there is a plan
  output::Seconds seconds;
  long attempts = 0;
};

/// Told of each attempt of a pilot, and of the unknowns of the next.
using PilotObserver = std::function<void(const output::Record&, const output::AttemptReport&, long)>;

/// Collective. Runs the cheap sweeps that a relative tolerance needs, and that pay on an unstructured 3D
/// mesh. After a signal it returns what it has.
Briefing fly_pilots(const problem::Settings& settings, const data::Model& model, mesh::Forest& forest,
                    const PilotObserver& observer);

}  // namespace equiflux::run
