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
  struct Pair {
    Spot hottest{-std::numeric_limits<double>::infinity()}, coldest{std::numeric_limits<double>::infinity()};
  };
  Pair overall;
  /// At the times that users look at: the ends of the slabs, or where a tolerance sets those, the times of
  /// the answers.
  Pair shown;
  /// False after a checkpoint that lacks them.
  bool cover_the_run = true;

  bool are_known() const { return cover_the_run && overall.coldest.value <= overall.hottest.value; }
};

}  // namespace equiflux::output
