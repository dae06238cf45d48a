#include "equiflux/estimate/bound.h"

#include <cfloat>
#include <cmath>

namespace equiflux::estimate {
namespace {

/// The maximum of a concave function on [0, π/2], by golden section.
template <class Function>
double maximum(const Function& function) {
  const double ratio = (std::sqrt(5.0) - 1) / 2;
  double low = 0;
  double high = M_PI_2;
  for (int step = 0; step < 70; ++step) {
    const double left = high - ratio * (high - low);
    const double right = low + ratio * (high - low);
    if (function(left) < function(right))
      low = left;
    else
      high = right;
  }
  return std::max(function(low), function(high)) * (1 + 1e-12);
}

}  // namespace

double slab_bound(const Terms& terms, const basis::Step& step, double friedrichs) {
  const double jump = std::sqrt(terms.lifted_jump) + std::sqrt(terms.unlifted);
  const double on_value = std::sqrt(terms.time_tail) + std::sqrt(terms.face_tail_on_value);
  if (!std::isfinite(on_value + terms.face_tail_mixed + terms.face_tail_on_energy)) return HUGE_VAL;
  const double reach = basis::oscillation_constant(step.degree) * step.length();
  const double in_time = maximum([&](double theta) {
    const double sine = std::sin(theta);
    const double value =
        std::min(std::sqrt(reach * sine * std::cos(theta)), std::min(friedrichs, DBL_MAX) * sine);
    return jump * std::cos(theta) + on_value * value + std::sqrt(terms.face_tail_mixed * value * sine) +
           std::sqrt(terms.face_tail_on_energy) * sine;
  });
  return std::sqrt(terms.space + square(in_time));
}

double Totals::switch_cost(const Terms& terms) const {
  return terms.switched > 0 ? terms.switched + 2 * std::sqrt(terms.switched * (slabs + initial)) : 0;
}

void Totals::add(const Terms& terms, const basis::Step& step) {
  slabs += switch_cost(terms) + square(slab_bound(terms, step, friedrichs));
  mean_integral += std::sqrt(step.length() * terms.mean);
  mean_squares += terms.mean;
  layer_heat += terms.layer_heat;

  flux += terms.flux;
  jump += terms.jump;
  oscillation += terms.oscillation;
  residual += terms.residual;
  eta_x_slabs += square(std::sqrt(terms.flux + terms.jump) + std::sqrt(terms.oscillation));
  eta_y_slabs += square(std::sqrt(terms.reconstructed_flux) + friedrichs * std::sqrt(terms.residual));
  energy += terms.energy;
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

double Totals::eta_x() const {
  return std::sqrt(eta_x_slabs + initial);
}

double Totals::eta_y() const {
  return std::sqrt(eta_y_slabs + initial);
}

}  // namespace equiflux::estimate
