#pragma once

#include "equiflux/problem/settings.h"

namespace equiflux::problem {

/// Leaves out `all`, and what the parameters define themselves.
NamesInUse names_in_use(const Settings& settings);

}  // namespace equiflux::problem
