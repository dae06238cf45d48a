#pragma once

#include "equiflux/adapt/decisions.h"
#include "equiflux/adapt/step_control.h"

namespace equiflux::adapt {

/// What a pilot sweep on the user's mesh has shown: when the error arises, and how long the steps may be.
/// Errors and energies are squares.
struct Plan {
  /// One slab of the pilot.
  struct Stage {
    TimeError in_time;
    double in_space = 0;
    double energy = 0;
    bool is_rough = false;  ///< whether it starts at t = 0, or at a switch of the data

    const basis::Step& step() const { return in_time.step; }
  };
  std::vector<Stage> stages;
  long dofs = 0;     ///< of the pilot
  double doubt = 0;  ///< the pilot's bound over its norm

  /// The stage that a step from t lies in.
  const Stage& stage_after(double t) const;

  /// What the pilot had between two times.
  double error_in_space(double start, double end) const;
  double energy(double start, double end) const;

  /// The energy after t that a relative tolerance may count on.
  double energy_to_come(double t) const;

  /// What a step from t should spend in space and in time, so that the rest of the run costs least.
  Aims shares(double t, double length, double remaining) const;

  /// The step from t. `last` is the slab before it, if any.
  StepSize step_from(double t, const TimeError& last, double remaining, bool adapts_degree) const;

  /// How many more steps the pilot should have taken before its first.
  int missing_steps(double budget) const;

  /// The stage whose error in space must fall most: when it ends, and by which factor.
  struct Challenge {
    double time, reduction;
  };
  Challenge greatest_challenge(double budget) const;
};

/// The ends of a pilot's steps, from 0. They grow geometrically after each of `stops` and after t = 0.
std::vector<double> pilot_times(const std::vector<double>& stops, double end_time, int extra_steps);

}  // namespace equiflux::adapt
