#pragma once

#include "equiflux/run/command_line.h"

namespace equiflux::run {

/// Collective. Carries out --describe or --new, and returns the exit code.
int execute_on_mesh(const Command& command);

}  // namespace equiflux::run
