#include "equiflux/adapt/step_control.h"

#include "equiflux/support/limits.h"

#include <cfloat>

namespace equiflux::adapt {
namespace {

/// The power of τ with which a smooth solution's squared error on one slab falls.
double order_of(int degree) {
  return 2 * degree + 3;
}

/// The length at which error · (length / τ)^order meets the target.
double length_for(double error, double tau, double order, const Target& target, double longest) {
  double low = 1e-3 * tau;
  double high = longest;
  for (int step = 0; step < 16; ++step) {
    const double middle = std::sqrt(low) * std::sqrt(high);
    (error * std::pow(middle / tau, order) <= target(middle) ? low : high) = middle;
  }
  return low;
}

Pace best_pace(const TimeError& last, const Target& target, double longest, int lowest, int highest) {
  // With one degree less, the error would be about twice the top mode.
  const double decay = std::clamp(last.error / std::max(2 * last.top_mode, DBL_MIN), 1e-3, 1.0);
  Pace best;
  double best_speed = 0;
  for (int q = lowest; q <= std::min(highest, limits::time_degree); ++q) {
    const int more = q - last.step.degree;
    const double error = last.error * std::pow(more > 0 ? std::min(2 * decay, 1.0) : decay, more);
    const double length = length_for(error, last.step.length(), order_of(q), target, longest);
    const double speed = length / (q + 2) * (more == 0 ? 1.03 : 1);
    if (speed > best_speed) std::tie(best, best_speed) = std::pair(Pace{length, q}, speed);
  }
  return best;
}

}  // namespace

Pace next_pace(const TimeError& last, const Target& target, double longest, bool adapts_degree) {
  const int q = last.step.degree;
  return best_pace(last, target, longest, adapts_degree && q > 1 ? q - 1 : q, adapts_degree ? q + 1 : q);
}

Pace retry_pace(const TimeError& last, const TimeError& before, const Target& target, bool adapts_degree) {
  const int q = last.step.degree;
  const double tau = last.step.length();
  if (!std::isfinite(last.error)) return {tau / 4, q};
  if (before.step.length() > 1.1 * tau) {
    const double order = std::log(before.error / last.error) / std::log(before.step.length() / tau);
    if (order < order_of(q) / 2)
      return {std::max(length_for(last.error, tau, std::max(order, 0.5), target, 0.5 * tau),
                       tau / (order > 0.2 ? 100 : 4)),
              q};
  }
  Pace pace = best_pace(last, target, tau, q, adapts_degree ? q + 2 : q);
  pace.length = std::clamp(pace.length, tau / 20, pace.degree > q ? tau : 0.85 * tau);
  return pace;
}

}  // namespace equiflux::adapt
