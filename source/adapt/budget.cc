#include "equiflux/adapt/budget.h"

namespace equiflux::adapt {

Budget::Budget(double tolerance, double end_time, const estimate::Totals& totals, long slabs)
    : tolerance_(tolerance),
      end_time_(end_time),
      energy_before_(totals.energy),
      slab_share_(0.25 / (static_cast<double>(slabs) + 25)),
      remaining_(0.999 * square(tolerance) - spent(totals)) {
  if (!(remaining_ > 0)) remaining_ = 0.25 * square(tolerance);
}

// B² + 2 tol R ≤ tol² implies B + R ≤ tol.
double Budget::spent(const estimate::Totals& totals) const {
  return totals.slabs + totals.initial + 2 * tolerance_ * totals.remainder();
}

double Budget::allowance(double start, double length, double energy) const {
  const double by_time = std::min(length / (end_time_ - start), 1.0);
  const double by_energy = 0.12 * energy / (energy + energy_before_ + 100 * square(tolerance_));
  return remaining_ * (by_time + (slab_share_ + by_energy) * (1 - by_time));
}

}  // namespace equiflux::adapt
