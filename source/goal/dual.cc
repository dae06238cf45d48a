#include "equiflux/goal/dual.h"

#include "equiflux/support/parallel.h"

#include <numeric>

namespace equiflux::goal {

void Dual::add(DualWindow dual, Source source, Profile of_integral) {
  const double squared =
      parallel::sum(std::accumulate(integral_.by_cell.begin(), integral_.by_cell.end(), 0.0));
  windows_.push_back({std::move(dual),
                      {std::move(source.profile), source.slab, {}},
                      std::sqrt(squared),
                      {std::move(of_integral), std::nullopt, {}}});
}

void Dual::add_impulse(Source source) {
  DualWindow dual = shelve(std::move(source.residual), shelf_);
  Profile of_integral = windows_.empty() ? source.profile : windows_.back().of_integral.profile;
  add(std::move(dual), std::move(source), std::move(of_integral));
}

void Dual::add_slab(Source source, const scheme::Slab& slab, const data::Model& model) {
  algebra::Field over_slab =
      slab.on_cells.combined(slab.step.length() * Matrix::Identity(1, slab.step.modes()));
  if (integrated_.mesh) over_slab.all() += integrated_.on_cells.all();
  integrated_.mesh = slab.mesh;
  integrated_.step = {0, 1, 0};
  integrated_.on_cells = std::move(over_slab);

  DualWindow dual = shelve(std::move(source.residual), slab, model, shelf_);
  add(std::move(dual), std::move(source), profile_of(integral_.by_cell, integrated_, model));
}

void Dual::close() {
  integral_ = {};
  integrated_ = {};
}

// A rough start makes residuals that cancel each other soon after, and a long window of the primal sees only
// their sum. So the first few windows may hand the integrals of their fields to one impulse; the best number
// counts.
Contribution Dual::pair_at(double t, const Residual& primal, std::vector<Pair>& pairs) {
  std::vector<Contribution> contributions;
  contributions.reserve(pairs.size());
  for (Pair& pair : pairs) contributions.push_back(pair.at(t));

  constexpr double farthest_gathered = 0.5;  // of the time since the primal's window began
  const bool may_gather = !spectrum_.is_steady && primal.window.length() > 0;
  const Contribution impulse = may_gather ? impulse_at_start(primal, t, spectrum_) : Contribution();
  std::vector<Contribution> beside;
  int gathered = 0;
  double saved = 0;
  double best_gain = 0;
  for (int n = 0; may_gather && n < count(windows_); ++n) {
    if (windows_[n].dual.residual.window.end > farthest_gathered * (t - primal.window.start)) break;
    saved += contributions[n].radius() - beside.emplace_back(pairs[n].beside_start(t)).radius();
    if (const double gain = saved - windows_[n].integral_norm * impulse.radius(); gain > best_gain)
      std::tie(best_gain, gathered) = std::pair(gain, n + 1);
  }
  std::copy_n(beside.begin(), gathered, contributions.begin());

  Contribution sum;
  for (int n = 0; n < count(windows_); ++n) {
    sum += contributions[n];
    windows_[n].own.blame += contributions[n].dual;
  }
  if (gathered == 0) return sum;
  Window& last = windows_[gathered - 1];
  last.of_integral.blame += impulse.dual * last.integral_norm;
  return sum += {0, impulse.primal * last.integral_norm, impulse.dual * last.integral_norm};
}

std::vector<Contribution> Dual::pair_with(const Residual& primal, const std::vector<double>& times) {
  std::vector<Pair> pairs;
  pairs.reserve(windows_.size());
  for (const Window& window : windows_) pairs.emplace_back(primal, window.dual, shelf_, spectrum_);
  std::vector<Contribution> contributions;
  contributions.reserve(times.size());
  for (const double t : times) contributions.push_back(pair_at(t, primal, pairs));
  return contributions;
}

void Dual::enter_blames(Ledger& ledger) const {
  for (const Window& window : windows_)
    for (const Share* share : {&window.own, &window.of_integral})
      ledger.add(share->blame, share->profile, share->slab);
}

double Dual::signature() const {
  double sum = 0;
  for (const Window& window : windows_)
    for (const Vector* norms : {&window.dual.residual.norms, &window.dual.energies})
      for (const double norm : *norms) sum += norm > 0 ? std::sin(std::log(norm)) : 0;
  return sum;
}

}  // namespace equiflux::goal
