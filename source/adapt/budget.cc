#include "equiflux/adapt/budget.h"

#include "equiflux/adapt/plan.h"

namespace equiflux::adapt {
namespace {

/// Of the squared tolerance. The rest covers round-off in the sums.
constexpr double usable = 0.999;
/// What a run that has overspent treats as left.
constexpr double overdraft = 0.25;

/// Slab n gets this over (n + 25) of what is left, so that a thousand short ones leave 40%.
constexpr double share_of_slabs = 0.25, slabs_at_full_share = 25;

/// A slab that holds all the energy so far gets this part of what is left.
constexpr double share_of_energy = 0.12;
/// Energy counts only once the solution's norm is this many tolerances.
constexpr double noticeable_norm = 10;

}  // namespace

Budget::Budget(double tolerance, double end_time, const Progress& progress, const Plan* plan)
    : tolerance_(tolerance),
      end_time_(end_time),
      progress_(progress),
      plan_(plan),
      remaining_(usable * square(tolerance) - spent(progress.totals)) {
  if (!(remaining_ > 0)) remaining_ = overdraft * square(tolerance);
}

// This measure adds up over the slabs, and B² + 2 tol R ≤ tol² implies B + R ≤ tol.
double Budget::spent(const estimate::Totals& totals) const {
  return totals.slabs + totals.initial + 2 * tolerance_ * totals.remainder();
}

double Budget::usage() const {
  return spent(progress_.totals) / (square(tolerance_) * progress_.time / end_time_);
}

std::optional<double> Budget::spent_beyond(const estimate::Totals& later) const {
  const double so_far = spent(progress_.totals);
  return std::isfinite(so_far) ? std::optional(spent(later) - so_far) : std::nullopt;
}

double Budget::allowance(double length, double energy) const {
  if (plan_ != nullptr) {
    const Aims shares = plan_->shares(progress_.time, length, remaining_);
    return shares.space + shares.time;
  }
  const double by_time = std::min(length / (end_time_ - progress_.time), 1.0);
  const double by_count = share_of_slabs / (static_cast<double>(progress_.slabs) + slabs_at_full_share);
  const double by_energy =
      share_of_energy * energy / (energy + progress_.energy + square(noticeable_norm * tolerance_));
  return remaining_ * (by_time + (by_count + by_energy) * (1 - by_time));
}

}  // namespace equiflux::adapt
