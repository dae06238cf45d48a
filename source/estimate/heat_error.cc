#include "equiflux/estimate/heat_error.h"

#include "equiflux/support/limits.h"
#include "equiflux/support/parallel.h"

#include <algorithm>
#include <cfloat>

namespace equiflux::estimate {

HeatError::Rung& HeatError::Rung::operator+=(const Rung& other) {
  return *this = {fixed + other.fixed, per_degree + other.per_degree, a + other.a, b + other.b, c + other.c};
}

void HeatError::add(const HeatError& other) {
  for (int n = 0; n < rung_count; ++n) rungs[n] += other.rungs[n];
  margin = std::max(margin, other.margin);
}

void HeatError::sum_over_ranks() {
  std::vector<double> numbers;
  for (const auto& [fixed, per_degree, a, b, c] : rungs)
    numbers.insert(numbers.end(), {fixed, per_degree, a, b, c});
  parallel::sum(numbers);
  const double* sum = numbers.data();
  for (Rung& rung : rungs) {
    rung = {sum[0], sum[1], sum[2], sum[3], sum[4]};
    sum += 5;
  }
}

double HeatError::bound(double weight) const {
  double best = HUGE_VAL;
  for (int n = 0; n < rung_count; ++n) {
    const Rung& rung = rungs[n];
    if (!(margin <= greatest_margin * reach_of(n))) continue;
    const double per_degree = rung.per_degree + weight / 2;
    const auto of_gradient = [&](double e) { return rung.a + 2 * e * rung.b + e * e * rung.c; };
    const double width =
        std::min(std::max(std::sqrt(of_gradient(margin) / (per_degree + rung.c)), limits::underflow),
                 reach_of(n) - margin);
    // A rung with an infinite sum gives no number, and is passed over.
    best =
        std::fmin(best, rung.fixed + (2 * margin + width) * per_degree + of_gradient(margin + width) / width);
  }
  return best;
}

}  // namespace equiflux::estimate
