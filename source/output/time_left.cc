#include "equiflux/output/time_left.h"

namespace equiflux::output {

void TimeLeft::add(const basis::Step& step, double seconds) {
  // The means run over about the last quarter of the slabs.
  const double weight = std::min(4 / (static_cast<double>(++slabs_) + 3), 1.0);
  seconds_each_ += weight * (seconds - seconds_each_);
  if (slabs_ > 1) log_growth_ += weight * (std::log(step.length() / last_.length()) - log_growth_);
  last_ = step;
}

std::optional<double> TimeLeft::seconds(double end_time) const {
  constexpr long fewest_slabs = 3;
  constexpr double noticeable_growth = 0.05;
  if (slabs_ < fewest_slabs) return std::nullopt;
  double steps = (end_time - last_.end) / last_.length();
  if (log_growth_ > noticeable_growth) steps = std::log1p(-steps * std::expm1(-log_growth_)) / log_growth_;
  return steps * seconds_each_;
}

}  // namespace equiflux::output
