#pragma once

#include "equiflux/basis/time.h"
#include "equiflux/data/model.h"

namespace equiflux::data {

/// A time just before or after t, on that side of a switch that next_switch() has placed at t.
double just_before(double t);
double just_after(double t);

/// The first time strictly inside (start, end) at which a condition on t makes some data jump.
std::optional<double> next_switch(const Model& model, const mesh::CoarseMesh& mesh, double start, double end);

/// Why the boundary temperature has no lifting of finite energy during a step, if so: it jumps along the
/// boundary, or inside the step. The text names the place and a remedy.
std::optional<std::string> temperature_jump(const Model& model, const mesh::CoarseMesh& mesh,
                                            const basis::Step& step);

}  // namespace equiflux::data
