#pragma once

#include "equiflux/goal/round.h"
#include "equiflux/mesh/forest.h"

namespace equiflux::goal {

/// A goal that a round has missed.
struct Miss {
  Ledger ledger;
  double excess;  ///< the factor by which squared errors must fall to meet it
};

/// Changes the mesh, the steps and the accuracy of the data between two rounds.
struct Steering {
  const problem::Settings& settings;
  const data::Model& model;
  mesh::Forest& forest;
  const std::vector<DualProblem>& duals;

  /// Collective. Returns whether another round is worth its cost; if not, the course has the limits. `last`
  /// needs only the mesh, the step and the size of the round's last slab.
  bool operator()(const std::vector<Miss>& misses, const Round& round, const scheme::Slab& last,
                  Course& course) const;
};

}  // namespace equiflux::goal
