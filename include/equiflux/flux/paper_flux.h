#pragma once

#include "equiflux/flux/flux.h"

namespace equiflux::flux {

/// The paper's flux: the sum of σ_a, each from a mixed problem on the patch of a vertex.
std::unique_ptr<Equilibrator> make_paper_equilibrator(const data::Model& model);

}  // namespace equiflux::flux
