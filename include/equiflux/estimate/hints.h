#pragma once

#include "equiflux/estimate/batch_fields.h"
#include "equiflux/estimate/site.h"
#include "equiflux/estimate/terms.h"

namespace equiflux::estimate {

/// The hints on a batch's i-th subcell, but for those about the lifting.
Hints interior_hints(const Site& site, const BatchFields& fields, Index i);

/// About which part of the lifting a finer space would remove, from the energies of its modes in time.
double share_of_space(const Vector& lifting_energies, int time_degree);

}  // namespace equiflux::estimate
