#include "equiflux/estimate/decay.h"

namespace equiflux::estimate {
namespace {

/// Two windows merge once they are together shorter than this part of their age.
constexpr double length_over_age = 0.5;

void merge_old(std::vector<Decay::Window>& windows) {
  const double now = windows.back().end;
  auto kept = windows.begin();
  for (auto next = kept + 1; next != windows.end(); ++next)
    if (next->end - kept->start < length_over_age * (now - next->end))
      *kept = {kept->start, next->end, kept->energy + next->energy, kept->heat + next->heat,
               kept->integral + next->integral};
    else
      *++kept = *next;
  windows.erase(kept + 1, windows.end());
}

}  // namespace

double peak(double power, double age, double least_rate) {
  if (power > 0 && age <= 0) return HUGE_VAL;
  const double rate = power > 0 ? std::max(power / age, least_rate) : least_rate;
  return std::pow(rate, power) * std::exp(-rate * age);
}

// Its square is exp(−2λ · age) (1 − exp(−2λ · length)), which has one maximum.
double echo(double length, double age, double least_rate) {
  if (age <= 0) return 1;
  const double rate = std::max(std::log1p(length / age) / (2 * length), least_rate);
  return std::exp(-rate * age) * std::sqrt(-std::expm1(-2 * rate * length));
}

void Decay::add(const Terms& terms, const basis::Step& step, double friedrichs) {
  const double tau = step.length();
  double b = slab_bound(terms, step, friedrichs);
  double heat = std::sqrt(tau * terms.unbalanced) + std::sqrt(terms.switched) + terms.layer_heat;
  if (square(friedrichs) < tau)
    b += friedrichs * std::sqrt(terms.mean);
  else
    heat += std::sqrt(tau * terms.mean);
  windows.push_back({step.start, step.end, square(b), heat, b * std::sqrt(tau)});
  merge_old(windows);
}

double Decay::from_start(double initial_norm, double t, double least_rate) const {
  const double fading = peak(0, t, least_rate);
  if (!initial) return fading * initial_norm;
  return std::min(fading * initial_norm,
                  peak(0.5, t, least_rate) * initial->on_gradient + fading * initial->on_value);
}

// Old windows add up one by one, each with its echo, and recent ones in squares. Any border between the two
// is valid.
double Decay::bound_at_end(const Totals& totals) const {
  if (windows.empty()) return totals.bound_at_end();
  const double now = windows.back().end;
  const double rate = 1 / square(totals.friedrichs);

  std::vector<double> energy_from(windows.size() + 1);
  for (int w = count(windows) - 1; w >= 0; --w) energy_from[w] = energy_from[w + 1] + windows[w].energy;
  double old = 0;
  double best = std::sqrt(energy_from[0]);
  double heat = 0;
  for (int w = 0; w < count(windows); ++w) {
    const auto& [start, end, energy, own_heat, integral] = windows[w];
    const double as_one = std::sqrt(energy) * echo(end - start, now - end, rate);
    old += end < now ? std::min(as_one, M_SQRT2 * integral * peak(0.5, now - end, rate)) : as_one;
    best = std::min(best, old + std::sqrt(energy_from[w + 1]));
    heat += own_heat * peak(0, now - end, rate);
  }
  const double decayed = from_start(std::sqrt(totals.initial), now, rate) + best + heat +
                         std::sqrt(totals.lifting_at_end) + totals.underflow;
  return std::min(totals.bound_at_end(), decayed);
}

double steady_error_in_values(const Terms& terms, double friedrichs) {
  const double in_energy = std::sqrt(terms.space) + std::sqrt(terms.jump) + std::sqrt(terms.layer_energy) +
                           friedrichs * (std::sqrt(terms.mean) + std::sqrt(terms.unbalanced));
  return friedrichs * in_energy + terms.layer_heat;
}

}  // namespace equiflux::estimate
