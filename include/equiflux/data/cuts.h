#pragma once

#include "equiflux/data/sampling.h"

#include <optional>

/// Integration across jumps. Gauss points alone converge there only in first order; here the jumps are
/// located along lines, and each line is integrated piece by piece.
namespace equiflux::data {

struct CutSamples {
  /// Those of the integrand's projection, along the lines, onto the degree of the window's points.
  Samples samples;
  /// The mean squares of what that projection drops, in the terms of Tail.
  double time_square = 0, space_square = 0;
  /// Of the lines' means. A top includes by how much they miss the means on the window's edges.
  Roughness of_means;
};

/// With lines along `axis`, and anew for each time if the jump `moves`. Gives up where they are cut too
/// often.
std::optional<CutSamples> sample_across_jumps(const Integrand& integrand, const Window& window, int axis,
                                              bool moves, const basis::Step& step, int time_degree);

}  // namespace equiflux::data
