#pragma once

#include "equiflux/output/terminal.h"
#include "equiflux/problem/parameters.h"

namespace equiflux::run {

/// The parameters of each run of Study/Vary, each with a subfolder of its own.
std::vector<problem::Parameters> study_runs(const problem::Parameters& parameters);

/// Collective. Makes all runs, prints their table and writes study.csv. Returns the gravest exit code.
int run_study(const problem::Parameters& parameters, bool resume, output::Terminal& terminal);

}  // namespace equiflux::run
