#pragma once

#include <array>
#include <limits>

namespace equiflux::output {

/// The highest and lowest computed temperatures of a run so far. They have no guarantee.
struct Extremes {
  struct Spot {
    double value;
    std::array<double, 3> place{};
    double time = 0;
  };
  Spot hottest{-std::numeric_limits<double>::infinity()}, coldest{std::numeric_limits<double>::infinity()};
  /// False after a checkpoint that lacks them.
  bool cover_the_run = true;

  bool are_known() const { return cover_the_run && coldest.value <= hottest.value; }
};

}  // namespace equiflux::output
