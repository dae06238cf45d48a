#pragma once

#include "equiflux/adapt/step_control.h"

#include <vector>

/// Steps that are fixed before a sweep, and improved between sweeps.
namespace equiflux::adapt {

using Itinerary = std::vector<basis::Step>;

/// Steps of one degree that end at these rising times, the first starting at 0.
Itinerary steps_ending_at(const std::vector<double>& times, int degree);

/// Ends of steps from `start` to `end` that grow geometrically from about the length `first`.
std::vector<double> graded_times(double start, double end, double first);

/// How a slab of an itinerary went.
struct Leg {
  TimeError in_time;
  double blame;   ///< what its error in time adds to an answer's
  bool is_rough;  ///< whether the data may be switched at its start
};

/// Raises degrees and splits steps so that the sum of the blames should fall to `aim`.
Itinerary refined(const std::vector<Leg>& legs, double aim, bool adapts_degrees);

}  // namespace equiflux::adapt
