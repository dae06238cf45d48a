#pragma once

#include "equiflux/formula/program.h"

namespace equiflux::formula {

struct Interval {
  double low = 0;
  double high = 0;
  double width() const { return high - low; }
};

/// Ranges of x, y, z and t.
using Box = std::array<Interval, 4>;

/// What interval arithmetic knows about a formula on a box.
struct Enclosure : Interval {
  /// The variables along which some operation switches, nears a singularity or varies too fast for a
  /// few quadrature points to notice. With none, the formula is tame: samples show all that it does.
  unsigned wild = 0;
  /// The variables along which the formula may jump.
  unsigned jumps = 0;
  /// Whether one of those jumps depends on nothing but the time.
  bool switches_in_time = false;
  /// Whether some operation has a pole in the box or on its rim. The range then says little.
  bool has_pole = false;
};

/// Encloses all finite values that the program takes on the box. `points` is the number of Gauss points
/// in each direction with which the box will be sampled.
Enclosure enclose(const Program& program, const Box& box, int points = 4);

/// The first time inside box[time_variable] at which a condition on t alone makes the program jump.
std::optional<double> first_switch(const Program& program, Box box);

}  // namespace equiflux::formula
