#pragma once

#include "equiflux/formula/expression.h"

#include <algorithm>

namespace equiflux::formula {

/// A closed range of real numbers. Its ends may be infinite.
struct Interval {
  double low = 0;
  double high = 0;

  double width() const { return high - low; }
  double middle() const { return low + (high - low) / 2; }
  double at(double fraction) const { return low + fraction * (high - low); }
  bool has_zero() const { return low <= 0 && high >= 0; }

  /// The least and the greatest absolute value.
  double least() const { return std::max({low, -high, 0.0}); }
  double greatest() const { return std::max(-low, high); }
};

inline Interval hull(Interval a, Interval b) {
  return {std::min(a.low, b.low), std::max(a.high, b.high)};
}

/// Encloses all finite values of an operation with one or two operands, up to its rounding error.
Interval range(Op op, Interval a, Interval b = {});

/// The same with the rounding error, the C library's included.
Interval rounded_range(Op op, Interval a, Interval b = {});

/// Whether atan2(y, x) jumps on the rectangle: at the origin, or across the negative x-axis.
bool angle_jumps(Interval y, Interval x);

}  // namespace equiflux::formula
