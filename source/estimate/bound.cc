#include "equiflux/estimate/bound.h"

#include <cfloat>
#include <cmath>

namespace equiflux::estimate {
namespace {

/// The maximum of a concave function on [0, π/2], by golden section.
template <class Function>
double maximum(const Function& function) {
  constexpr int steps = 70;         // narrow the interval to round-off
  constexpr double safety = 1e-12;  // covers what the function can rise within it
  const double ratio = (std::sqrt(5.0) - 1) / 2;
  double low = 0;
  double high = M_PI_2;
  for (int step = 0; step < steps; ++step) {
    const double left = high - ratio * (high - low);
    const double right = low + ratio * (high - low);
    if (function(left) < function(right))
      low = left;
    else
      high = right;
  }
  return std::max(function(low), function(high)) * (1 + safety);
}

/// V = min(C_F sin θ, √(C_q τ sin θ cos θ)), which bounds the values of φ − Π_q φ (step 5).
double tail_value(double theta, const basis::Step& step, double friedrichs) {
  const double reach = basis::oscillation_constant(step.degree) * step.length();
  return std::min(std::min(friedrichs, DBL_MAX) * std::sin(theta),
                  std::sqrt(reach * std::sin(theta) * std::cos(theta)));
}

/// T(θ) = (J + X) cos θ + (O + N₁) V + N₂ √(V sin θ) + N₃ sin θ
double time_term(const Terms& terms, double theta, double v) {
  return (std::sqrt(terms.jump) + std::sqrt(terms.layer_energy)) * std::cos(theta) +
         (std::sqrt(terms.time_tail) + std::sqrt(terms.face_tail_on_value)) * v +
         std::sqrt(terms.face_tail_mixed * v * std::sin(theta)) +
         std::sqrt(terms.face_tail_on_energy) * std::sin(theta);
}

}  // namespace

double slab_bound(const Terms& terms, const basis::Step& step, double friedrichs) {
  if (!std::isfinite(terms.time_tail + terms.face_tail_on_value + terms.face_tail_mixed +
                     terms.face_tail_on_energy))
    return HUGE_VAL;
  const double in_time =
      maximum([&](double theta) { return time_term(terms, theta, tail_value(theta, step, friedrichs)); });
  return std::sqrt(terms.space + square(in_time));
}

double Totals::switch_cost(const Terms& terms) const {
  return terms.switched > 0 ? terms.switched + 2 * std::sqrt(terms.switched * (slabs + initial)) : 0;
}

double Totals::unbalanced_cost(const Terms& terms, const basis::Step& step) const {
  if (terms.unbalanced == 0) return 0;
  const double m = std::sqrt(step.length() * terms.unbalanced);
  const double rest = slabs + initial + switch_cost(terms) + square(slab_bound(terms, step, friedrichs));
  return m * (m + 2 * std::sqrt(rest));
}

void Totals::add(const Terms& terms, const basis::Step& step) {
  slabs += switch_cost(terms) + square(slab_bound(terms, step, friedrichs)) + unbalanced_cost(terms, step);
  mean_integral += std::sqrt(step.length() * terms.mean);
  mean_squares += terms.mean;
  layer_heat += terms.layer_heat;

  lifting_at_end = terms.lifting_at_end;
}

double Totals::remainder() const {
  const double of_means = std::isfinite(friedrichs)
                              ? std::min(mean_integral, friedrichs * std::sqrt(mean_squares))
                              : mean_integral;
  return of_means + layer_heat + underflow;
}

double Totals::bound() const {
  return std::sqrt(slabs + initial) + remainder();
}

double Totals::bound_at_end() const {
  return bound() + std::sqrt(lifting_at_end);
}

}  // namespace equiflux::estimate
