#pragma once

#include "equiflux/basis/time.h"

#include <functional>
#include <optional>

namespace equiflux::adapt {

/// The length and degree that the next attempt should have.
struct StepSize {
  double length = 0;
  int degree = 0;
};

/// A slab's squared error in time, and the energy of its solution's highest mode in time.
struct TimeError {
  basis::Step step;
  double error = 0;
  double top_mode = 0;
};

/// The squared error in time that a step of some length may have.
using Target = std::function<double(double)>;

/// The step that advances fastest for its cost, with a length of at most `longest`.
StepSize step_for_next_slab(const TimeError& last, const Target& target, double longest, bool adapts_degree);

/// The lowest degree up to `highest` with which a step of the same length would have at most this error.
std::optional<int> degree_for(const TimeError& last, double allowed, int highest);

/// The length for a step that starts where the data are switched on, given one that was too long.
double length_after_rough_start(const TimeError& too_long, const Target& target);

/// A step for repeating a slab. The attempt before, if it had a length, tells how fast the error really
/// falls.
StepSize step_for_retry(const TimeError& last, const TimeError& before, const Target& target,
                        bool adapts_degree);

}  // namespace equiflux::adapt
