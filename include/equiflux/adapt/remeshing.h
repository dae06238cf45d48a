#pragma once

#include "equiflux/adapt/limit.h"
#include "equiflux/adapt/marking.h"
#include "equiflux/problem/settings.h"

namespace equiflux::adapt {

/// Changes the forest as a marking chooses, within the limits on the unknowns and the memory.
struct Remesher {
  const problem::Settings& settings;
  const data::Model& model;
  mesh::Forest& forest;
  scheme::Solver& solver;  ///< which counts the unknowns
  double share = 1;        ///< of both limits, that it may use

  struct Outcome {
    bool has_changed;
    std::optional<Limit> limit;  ///< if the space cannot get finer
  };
  /// Collective. Starts from a slab's grid, and aims at a squared error of `target`.
  Outcome operator()(const scheme::Slab& slab, const Forecast& forecast, double target) const;
};

}  // namespace equiflux::adapt
