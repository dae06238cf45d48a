#include "equiflux/estimate/estimator.h"

#include "equiflux/estimate/nonlinear_terms.h"
#include "equiflux/flux/paper_flux.h"
#include "equiflux/mesh/regularity.h"
#include "equiflux/support/parallel.h"

#include <algorithm>

namespace equiflux::estimate {
namespace {

/// A cell gains much from slack if it is this slow, or its film conducts this many times what it resolves.
constexpr double telling_ratio = 4;
/// A second opinion is asked for if such cells hold this part of a slab's squared bound.
constexpr double telling_share = 0.3;

/// Beyond this many modes a cell's dense basis takes too long to make for a mere second opinion.
constexpr int most_modes = 350;

/// Whether σ, which was made with the slack `used`, is likely to be far too large on a cell.
bool would_gain(const mesh::Cell& cell, int degree, const data::Model& model,
                const std::optional<flux::Slack>& used, const flux::Slack& offered) {
  const double slowness_allowed_for = used ? std::max(used->slowness(cell, degree), 1.0) : 1;
  if (offered.slowness(cell, degree) > telling_ratio * slowness_allowed_for) return true;
  for (int f = 0; f < cell.reference().faces() && !used; ++f)
    if (cell.boundaries[f] >= 0 && model.coefficients(cell).biot_number(f) > telling_ratio * degree)
      return true;
  return false;
}

/// Collective.
bool is_worth_trying(const scheme::Slab& slab, const data::Model& model, const Estimator::Estimate& estimate,
                     const flux::Slack& slack) {
  const mesh::Grid& grid = slab.mesh->grid();
  const std::optional<flux::Slack>& used = estimate.second ? estimate.second->slack : estimate.sigma.slack;
  double at_stake = 0;
  double too_large = 0;
  for (int i = 0; i < grid.size(); ++i)
    if (would_gain(grid[i], grid.degree(i), model, used, slack))
      at_stake += estimate.indicators.cells[i].terms.space;
  for (int m = 0; m < slab.mesh->size(); ++m)
    if (grid.reference().modes(slab.mesh->flux_degree(m)) > most_modes) ++too_large;
  parallel::sum({&at_stake, &too_large});
  const Terms& total = estimate.indicators.total.terms;
  return too_large == 0 && at_stake > telling_share * (total.space + total.jump);
}

/// Collective. Whether the space lacks something of the one before.
bool has_coarsened(const spaces::SlabMesh& mesh) {
  bool any = false;
  for (int m = 0; m < mesh.size(); ++m)
    any = any || mesh[m].in_current != nullptr || mesh[m].degree > mesh.grid().degree(mesh[m].current);
  return parallel::any(any);
}

double bound_with(Totals totals, const Indicators& indicators, const basis::Step& step) {
  totals.add(indicators.total.terms, step);
  return totals.bound();
}

/// Collective. −∬ σ·n over the Dirichlet faces of each boundary.
std::vector<double> entered_at_temperatures(const scheme::Slab& slab, const flux::Flux& sigma,
                                            const data::Model& model) {
  const spaces::SlabMesh& mesh = *slab.mesh;
  const std::vector<FaceFlux> fluxes = face_fluxes(slab, sigma, model);
  std::vector<double> entered(mesh.grid().coarse().boundaries.size());
  for (int b = 0; b < count(fluxes); ++b)
    if (const auto [m, f] = mesh.boundary()[b]; model.condition(*mesh[m].cell, f).is_dirichlet())
      entered[mesh.region_of({m, f})] -= slab.step.length() * fluxes[b].outflow;
  parallel::sum(entered);
  return entered;
}

/// Collective.
void add_departures(const scheme::Slab& slab, const data::Model& model, Estimator::Estimate& estimate) {
  const data::Nonlinearity& nonlinearity = *model.nonlinearity();
  const flux::Flux& sigma = estimate.second ? *estimate.second : estimate.sigma;
  Indicators& indicators = estimate.indicators;
  const Departures departures(slab, model, indicators);
  indicators.nonlinear = is_estimated_in_heat(model)
                             ? add_heat_terms(slab, model, departures, indicators)
                             : add_energy_terms(slab, sigma, model, departures, indicators);
  indicators.nonlinear.entered = entered_at_temperatures(slab, sigma, model);
  if (nonlinearity.proof() == data::Proof::none) indicators.nonlinear.unproved = nonlinearity.why_unproved();
}

void take_terms(const Figures& from, Figures& to) {
  to.terms = from.terms;
  to.hints.layer_energy_in_space = from.hints.layer_energy_in_space;
  to.hints.layer_heat_in_space = from.hints.layer_heat_in_space;
}

}  // namespace

problem::FluxKind choose_flux(problem::FluxKind asked, const mesh::CoarseMesh& mesh) {
  if (asked != problem::FluxKind::automatic) return asked;
  // Where coefficients vary, no two cells share a shape.
  const auto varies = [](const mesh::Tree& tree) { return tree.medium && tree.medium->varies(); };
  const bool is_varied_solid = mesh.dim() == 3 && std::any_of(mesh.trees.begin(), mesh.trees.end(), varies);
  return is_varied_solid || mesh::is_unstructured_solid(mesh) ? problem::FluxKind::economical
                                                              : problem::FluxKind::paper;
}

Estimator::Estimator(const data::Model& model, problem::FluxKind kind, double end_time)
    : model_(model),
      paper_(kind == problem::FluxKind::paper ? flux::make_paper_equilibrator(model) : nullptr),
      economical_(model, end_time) {}

void Estimator::serve_quantities() {
  asks_second_opinions_ = false;
  economical_.fix_horizon();
}

Estimator::Estimate Estimator::operator()(const scheme::Slab& slab, const Totals& before) {
  Estimate estimate{equilibrate(slab), std::nullopt, {}};
  estimate.indicators = indicators(slab, estimate.sigma, model_);
  if (asks_second_opinions_) {
    ask_second_opinion(slab, before, economical_.lasting_slack(slab.step), estimate);
    // What a coarsening loses is a residual of this one slab.
    if (has_coarsened(*slab.mesh)) ask_second_opinion(slab, before, {model_, slab.step.length()}, estimate);
  }
  if (model_.nonlinearity() != nullptr) add_departures(slab, model_, estimate);
  return estimate;
}

void Estimator::ask_second_opinion(const scheme::Slab& slab, const Totals& before, const flux::Slack& slack,
                                   Estimate& estimate) {
  if (!is_worth_trying(slab, model_, estimate, slack)) return;
  flux::Flux sigma = economical_.with_slack(slab, slack);
  const Indicators second = indicators(slab, sigma, model_);
  if (!(bound_with(before, second, slab.step) < bound_with(before, estimate.indicators, slab.step))) return;
  estimate.second = std::move(sigma);
  for (int i = 0; i < count(second.cells); ++i) take_terms(second.cells[i], estimate.indicators.cells[i]);
  take_terms(second.total, estimate.indicators.total);
  estimate.indicators.findings.add(second.findings);
}

}  // namespace equiflux::estimate
