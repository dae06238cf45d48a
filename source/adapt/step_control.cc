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
  constexpr double shortest = 1e-3;  // of τ
  constexpr int bisections = 16;     // find the length to four digits
  double low = shortest * tau;
  double high = longest;
  for (int step = 0; step < bisections; ++step) {
    const double middle = std::sqrt(low) * std::sqrt(high);
    (error * std::pow(middle / tau, order) <= target(middle) ? low : high) = middle;
  }
  return low;
}

/// The error that a step of the same length would have with another degree.
double error_with_degree(const TimeError& last, int degree) {
  // With one degree less, the error would be about twice the top mode.
  constexpr double fastest_decay = 1e-3;
  const double decay = std::clamp(last.error / std::max(2 * last.top_mode, DBL_MIN), fastest_decay, 1.0);
  // A further degree usually gains less than the last one did.
  const int more = degree - last.step.degree;
  return last.error * std::pow(more > 0 ? std::min(2 * decay, 1.0) : decay, more);
}

StepSize fastest_step(const TimeError& last, const Target& target, double longest, int lowest, int highest) {
  constexpr double reluctance = 1.03;  // to change the degree, which needs new factors
  StepSize best;
  double best_speed = 0;
  for (int q = lowest; q <= std::min(highest, limits::time_degree); ++q) {
    const double length =
        length_for(error_with_degree(last, q), last.step.length(), order_of(q), target, longest);
    const double cost = q + 2;  // the modes, and about as much as one of them for the slab itself
    const double speed = length / cost * (q == last.step.degree ? reluctance : 1);
    if (speed > best_speed) std::tie(best, best_speed) = std::pair(StepSize{length, q}, speed);
  }
  return best;
}

/// The power of τ with which the error fell from one attempt to the next, if their lengths differ enough.
std::optional<double> observed_order(const TimeError& before, const TimeError& last) {
  constexpr double least_ratio = 1.1;
  if (!(before.step.length() > least_ratio * last.step.length())) return std::nullopt;
  return std::log(before.error / last.error) / std::log(before.step.length() / last.step.length());
}

/// Where a step is cut if its error gives no hint of the right length.
constexpr double blind_cut = 0.25;

/// For a solution that is rough in time, where a higher degree does not help.
double length_for_rough(const TimeError& last, double order, const Target& target) {
  constexpr double least_order = 0.5;    // that of a jump in the data
  constexpr double telling_order = 0.2;  // below it, something else than the step is at fault
  constexpr double deepest_cut = 0.01;
  const double tau = last.step.length();
  return std::max(length_for(last.error, tau, std::max(order, least_order), target, tau / 2),
                  tau * (order > telling_order ? deepest_cut : blind_cut));
}

}  // namespace

StepSize step_for_next_slab(const TimeError& last, const Target& target, double longest, bool adapts_degree) {
  const int q = last.step.degree;
  return fastest_step(last, target, longest, adapts_degree && q > 1 ? q - 1 : q, adapts_degree ? q + 1 : q);
}

std::optional<int> degree_for(const TimeError& last, double allowed, int highest) {
  for (int q = last.step.degree; q <= std::min(highest, limits::time_degree); ++q)
    if (error_with_degree(last, q) <= allowed) return q;
  return std::nullopt;
}

double length_after_rough_start(const TimeError& too_long, const Target& target) {
  constexpr double order = 1.5;  // that of a heat flux, or of convection, that is switched on
  return length_for_rough(too_long, order, target);
}

StepSize step_for_retry(const TimeError& last, const TimeError& before, const Target& target,
                        bool adapts_degree) {
  const int q = last.step.degree;
  const double tau = last.step.length();
  if (!std::isfinite(last.error)) return {blind_cut * tau, q};
  if (const auto order = observed_order(before, last); order && *order < order_of(q) / 2)
    return {length_for_rough(last, *order, target), q};

  // The prediction is trusted down to a twentieth, and a retry must differ from what failed.
  constexpr double deepest_cut = 0.05, least_cut = 0.85;
  StepSize size = fastest_step(last, target, tau, q, adapts_degree ? q + 2 : q);
  size.length = std::clamp(size.length, deepest_cut * tau, size.degree > q ? tau : least_cut * tau);
  return size;
}

}  // namespace equiflux::adapt
