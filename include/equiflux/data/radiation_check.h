#pragma once

#include "equiflux/data/model.h"

namespace equiflux::data {

/// Throws an InputError, with the value, the place and the time, for an emissivity outside 0 to 1, and for a
/// given temperature below absolute zero. The model's temperatures must have been confined.
void check_radiation(const Model& model, const problem::Physics& physics, const mesh::CoarseMesh& mesh);

/// Throws that error for a temperature that `subject` names.
[[noreturn]] void refuse_below_zero(const std::string& subject, double temperature, double absolute_zero,
                                    const std::array<double, 4>& at);

}  // namespace equiflux::data
