#include "equiflux/goal/norm_books.h"

#include "equiflux/data/nonlinearity.h"
#include "equiflux/goal/linearized_dual.h"
#include "equiflux/support/limits.h"

#include <algorithm>
#include <utility>

namespace equiflux::goal {

NormBooks::NormBooks(const problem::Settings& settings, const data::Model& model, mesh::Forest& forest,
                     const std::vector<Quantity>& quantities)
    : settings_(settings),
      model_(model),
      forest_(forest),
      quantities_(quantities),
      times_(settings.answer_times()),
      gauges_(quantities.size()) {
  for (const Quantity& quantity : quantities) sensitivities_.emplace_back(quantity, model, *forest.coarse());
}

std::vector<Account> NormBooks::blank_accounts() const {
  std::vector<Account> accounts;
  for (const Quantity& quantity : quantities_) {
    Account& account = accounts.emplace_back(Account{std::vector<Account::Entry>(times_.size()), {}, {}});
    if (quantity.is_on_boundary() && model_.nonlinearity()->proof() == data::Proof::heat)
      account.failure =
          "where conductivity or capacity change with the temperature during a run, only means over volumes "
          "are proved";
  }
  return accounts;
}

Ball NormBooks::flow_during(int n, const basis::Step& step, const estimate::NonlinearFigures& figures) const {
  const Sensitivity& sensitivity = sensitivities_[n];
  Ball flow;
  for (int b = 0; b < count(figures.entered); ++b)
    if (quantities_[n].regions[b]) flow.centre += figures.entered[b];
  if (sensitivity.lifting_values > 0)
    flow.radius += std::sqrt(step.length()) * figures.on_energy * sensitivity.lifting_energy +
                   figures.on_values * sensitivity.lifting_values;
  if (sensitivity.losing.area > 0) flow.radius += figures.lost_heat;
  return flow;
}

// The gauge reads ℐu + w, and the error in heat is that of ℐu.
double NormBooks::radius_in_volume(int n, const estimate::Terms& terms,
                                   const estimate::NonlinearTotals& totals) const {
  const double on_values = gauges_[n].value().on_values();
  if (model_.nonlinearity()->proof() != data::Proof::heat)
    return on_values * totals.in_values / totals.least_secant;
  const double per_heat = sensitivities_[n].per_heat / totals.undershoot;
  return per_heat * totals.heat.bound(sensitivities_[n].whole_weight / per_heat) +
         on_values * std::sqrt(terms.lifting_at_end);
}

double NormBooks::radius_on_boundary(int n, double period, const estimate::NonlinearTotals& totals) const {
  const Sensitivity& sensitivity = sensitivities_[n];
  const auto error_on = [&](const Sensitivity::Faces& faces) {
    return std::sqrt(faces.area * period) * faces.norm(period, totals.in_energy, totals.greatest_in_values) /
           totals.least_secant;
  };
  if (quantities_[n].kind == Quantity::Kind::mean_on_boundary) return error_on(sensitivity.covered);

  double radius = sensitivity.covered.greatest_transfer * error_on(sensitivity.covered) +
                  std::sqrt(period) * totals.in_energy * sensitivity.lifting_energy;
  if (!model_.is_steady()) radius += 2 * totals.greatest_in_values * sensitivity.lifting_values;
  if (sensitivity.losing.area > 0)
    radius += totals.loss_slope * error_on(sensitivity.losing) +
              square(totals.in_energy) / (totals.least_secant * totals.loss_reach);
  return radius;
}

void NormBooks::add(const scheme::Slab& slab, const flux::Flux& sigma, const estimate::Indicators& indicators,
                    const estimate::NonlinearTotals& totals, Standing& standing) {
  const auto answer =
      std::lower_bound(times_.begin(), times_.end(), slab.step.end * (1 - limits::shortest_step));
  const bool is_due = slab.step.end >= *answer * (1 - limits::shortest_step);
  if (std::exchange(mesh_, slab.mesh) != slab.mesh)
    for (std::optional<Gauge>& gauge : gauges_) gauge.reset();

  std::optional<LinearizedDuals> duals;
  if (model_.is_steady() && totals.unproved.empty() && !quantities_.empty())
    duals.emplace(settings_, model_, forest_, slab, sigma, totals, indicators.nonlinear.films);

  for (int n = 0; n < count(quantities_); ++n) {
    const Quantity& quantity = quantities_[n];
    if (!quantity.is_on_boundary() && !is_due) continue;
    std::optional<Gauge>& kept = gauges_[n];
    Gauge& gauge = kept ? *kept : kept.emplace(quantity, model_, *slab.mesh, standing.course.data_accuracy);
    const Reading reading = gauge(slab, indicators.total);
    findings_.add(gauge.findings());

    Account& account = standing.accounts[n];
    account.measure = {gauge.measure().value, gauge.measure().error.total()};
    Ball added =
        quantity.kind == Quantity::Kind::heat_flow ? flow_during(n, slab.step, indicators.nonlinear) : Ball();
    if (is_due)
      added.radius +=
          quantity.is_on_boundary()
              ? radius_on_boundary(n, *answer - (answer > times_.begin() ? answer[-1] : 0), totals)
              : radius_in_volume(n, indicators.total.terms, totals);
    Account::Entry& entry = account.entries[answer - times_.begin()];
    if (const auto correction = duals ? (*duals)(quantity, sensitivities_[n]) : std::nullopt;
        correction && correction->ball.radius < added.radius) {
      added = correction->ball;
      entry.magnitude += correction->magnitude;
    }
    entry.sum.centre += reading.value + added.centre;
    entry.sum.radius += reading.error.total() + added.radius;
    entry.magnitude += reading.magnitude + std::abs(added.centre);
  }
}

}  // namespace equiflux::goal
