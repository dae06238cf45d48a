#include "equiflux/estimate/nonlinear_totals.h"

#include "equiflux/data/nonlinearity.h"

#include <algorithm>

namespace equiflux::estimate {

void NonlinearTotals::add(const NonlinearFigures& figures, const Terms& terms, const basis::Step& step,
                          const Totals& totals, const data::Model& model) {
  if (unproved.empty()) unproved = figures.unproved;
  heat.add(figures.heat);
  undershoot = figures.undershoot;
  loss_slope = std::max(loss_slope, figures.loss_slope);
  loss_reach = std::min(loss_reach, figures.loss_reach);
  least_secant = figures.least_secant;

  if (model.is_steady()) {
    in_energy = figures.on_energy + figures.friedrichs * figures.on_values + totals.underflow;
    in_values = greatest_in_values = figures.friedrichs * in_energy;
    return;
  }
  // |E|²′ + λ₁ |E|² is at most (S + J + X)², which is at most 2 b².
  const double before = (step.start > 0 ? in_values : std::sqrt(totals.initial)) + std::sqrt(terms.switched);
  const double faded = std::exp(-model.least_decay_rate() * step.length()) * square(before);
  const double added =
      std::sqrt(step.length()) * (std::sqrt(terms.unbalanced) + std::sqrt(terms.mean)) + terms.layer_heat;
  greatest_in_values = totals.bound();
  in_values =
      std::min(greatest_in_values, std::sqrt(faded + 2 * square(slab_bound(terms, step, totals.friedrichs))) +
                                       added + totals.underflow);
  in_energy = M_SQRT2 * totals.bound();
}

// A steady problem's layer is no part of its residual's values, so its norm is added here.
double NonlinearTotals::error_at_end(const Terms& terms, const data::Model& model) const {
  return in_values / least_secant + std::sqrt(terms.lifting_at_end) +
         (model.is_steady() ? terms.layer_heat : 0);
}

double NonlinearTotals::mean_bound(const data::Model& model) const {
  const double capacity = undershoot * model.least_total_capacity();
  return heat.bound(capacity) / capacity;
}

}  // namespace equiflux::estimate
