#pragma once

#include "equiflux/mesh/coarse_mesh.h"

namespace equiflux::data {

/// Warnings about input that is valid, but looks like a common slip. Each says how to mend it, or how to
/// confirm that it is meant.
std::vector<std::string> likely_slips(const problem::Settings& settings, bool is_scale_given,
                                      const mesh::CoarseMesh& mesh);

}  // namespace equiflux::data
