#pragma once

#include "equiflux/basis/time.h"

#include <optional>

namespace equiflux::output {

/// Guesses how long a sweep will still take, from what its latest slabs took and how their steps grew.
class TimeLeft {
 public:
  /// `seconds` includes the slab's rejected attempts.
  void add(const basis::Step& step, double seconds);

  /// Nothing until a few slabs are known.
  std::optional<double> seconds(double end_time) const;

 private:
  long slabs_ = 0;
  basis::Step last_;
  double seconds_each_ = 0, log_growth_ = 0;  ///< moving means
};

}  // namespace equiflux::output
