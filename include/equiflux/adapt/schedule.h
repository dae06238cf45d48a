#pragma once

#include "equiflux/basis/time.h"
#include "equiflux/data/model.h"
#include "equiflux/problem/settings.h"

/// The steps that the parameters prescribe.
namespace equiflux::adapt {

/// The first breakpoint after t, else the end time.
double next_stop(const problem::Physics& physics, double t);

/// The same, or an earlier time at which a condition on t switches the data, if that comes before `horizon`.
double next_stop(const problem::Physics& physics, const data::Model& model, const mesh::CoarseMesh& mesh,
                 double t, double horizon);

/// The first `most` such times before the end time.
std::vector<double> first_stops(const problem::Physics& physics, const data::Model& model,
                                const mesh::CoarseMesh& mesh, int most);

/// The step that starts at t, cut short by breakpoints.
basis::Step prescribed_step(const problem::Settings& settings, double t);

/// The degree in time for a slab that ends at t.
int prescribed_time_degree(const problem::Settings& settings, double t);

}  // namespace equiflux::adapt
