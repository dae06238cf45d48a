#pragma once

#include "equiflux/basis/time.h"
#include "equiflux/problem/settings.h"

/// The steps that the parameters prescribe.
namespace equiflux::adapt {

/// The first breakpoint after t, else the end time.
double next_stop(const problem::Physics& physics, double t);

/// The step that starts at t, cut short by breakpoints.
basis::Step prescribed_step(const problem::Settings& settings, double t);

/// The degree in time for a slab that ends at t.
int prescribed_time_degree(const problem::Settings& settings, double t);

}  // namespace equiflux::adapt
