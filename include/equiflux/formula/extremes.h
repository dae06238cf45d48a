#pragma once

#include "equiflux/formula/enclosure.h"

#include <array>
#include <cmath>
#include <vector>

/// Proved statements about a formula on boxes, by halving them. A search that runs out of budget gives the
/// bound that it has, or answers no.
namespace equiflux::formula {

struct Extreme {
  double bound;                 ///< proved
  double seen;                  ///< the most extreme value at a point
  std::array<double, 5> where;  ///< that point: x, y, z, t and u
};

/// The boxes with this range of u.
std::vector<Box> with_temperatures(std::vector<Box> boxes, Interval u);

/// The middle of a range, or that of its logarithm if it spans many powers of ten.
double centre_of(Interval range);

Extreme least_on(const Program& program, const std::vector<Box>& boxes);
Extreme greatest_on(const Program& program, const std::vector<Box>& boxes);

/// Whether it is shown that no value is negative.
bool is_never_negative(const Program& program, const std::vector<Box>& boxes);

/// Whether a formula is shown to be continuous in u, and never to fall as u rises. `slope` is its derivative.
bool is_rising(const Program& program, const Program& slope, const std::vector<Box>& boxes);

/// How a formula changes with u on a box.
struct Variation {
  Interval values;
  Interval slopes;
  double jumps = 0;  ///< a bound on the sum of their sizes, for any one place and time

  Variation(const Program& program, const Program& slope, const Box& box);

  /// A bound on the difference between two values whose temperatures are at most so far apart.
  double change(double distance) const {
    return distance == 0 ? 0 : std::fmin(values.width(), slopes.greatest() * distance + jumps);
  }
};

}  // namespace equiflux::formula
