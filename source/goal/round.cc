#include "equiflux/goal/round.h"

#include "equiflux/adapt/causes.h"
#include "equiflux/adapt/footprint.h"
#include "equiflux/support/limits.h"

namespace equiflux::goal {
namespace {

/// The part of a rank's memory in which dual solutions are kept, and the most bytes. The rest goes to disk.
constexpr double share_of_duals = 0.1, most_for_duals = 5e8;

/// Of the time of an answer. A shorter slab has too few digits left when it is seen from there.
constexpr double shortest_paired_step = 1e-12;

/// The initial error without the lifting, as a part in H⁻¹ and one in L².
estimate::Decay::Split split_of(const Residual& projection) {
  estimate::Decay::Split split{projection.norms.norm(), 0};
  for (const Part& part : projection.parts)
    (part.tests == Tests::gradient ? split.on_gradient : split.on_value) += part.integral;
  return split;
}

}  // namespace

Round::Round(const problem::Settings& settings, const data::Model& model, const mesh::Grid& grid,
             const std::vector<Quantity>& quantities, const std::vector<DualProblem>& duals,
             Standing& standing)
    : settings_(settings),
      model_(model),
      quantities_(quantities),
      duals_(duals),
      standing_(standing),
      times_(settings.answer_times()),
      spectrum_{model.least_decay_rate(), model.is_steady()},
      shelf_(std::min(share_of_duals * adapt::memory_at_hand(settings), most_for_duals)),
      solved_(duals.size(), Dual(shelf_, spectrum_)),
      time_errors_(1 + duals.size()),
      ledgers_(quantities.size(), Ledger(grid)),
      temperature_(grid),
      energy_(grid) {}

std::vector<Source> Round::impulses_before(const Estimated& estimated, FieldIntegral* integral) const {
  const scheme::Slab& slab = estimated.slab;
  const data::Model& model = estimated.model;
  std::vector<Source> sources;
  const auto add_jump = [&](const algebra::Field& jump) {
    Residual residual = jump_at(slab.step.start, jump, slab.mesh->grid(), model);
    Profile profile = profile_of(residual.by_cell);
    sources.push_back({std::move(residual), std::move(profile), std::nullopt});
  };
  if (estimated.start != nullptr && estimated.initial_norm > 0 && model.before_start() == nullptr) {
    const scheme::Start& start = *estimated.start;
    Residual residual =
        projection_error(start, slab.mesh, model, estimated.initial_norm, estimated.equilibrate, integral);
    Profile profile = profile_of(residual.by_cell, start, model, estimated.initial_norm);
    sources.push_back({std::move(residual), std::move(profile), std::nullopt});
    if (model.needs_lifting()) add_jump(start.state.lifting);
  }
  if (estimated.indicators.total.terms.switched > 0) add_jump(slab.lifting.jump);
  return sources;
}

// The steady slab before a start belongs to no sweep.
Source Round::source_of(const Estimated& estimated, int sweep, FieldIntegral* integral, Blame& causes) {
  const scheme::Slab& slab = estimated.slab;
  const bool is_past = &estimated.model == model_.before_start();
  estimate::Totals before;
  before.friedrichs = estimated.model.friedrichs();
  adapt::Causes found = adapt::causes_in_pilot(slab, estimated.indicators, before);
  causes = {found.space, found.time, found.remainder};

  Source source;
  if (!quantities_.empty())
    source.residual = residual_of(slab, estimated.sigma, estimated.indicators.total, estimated.model,
                                  is_past ? -length_of_past(model_, times_.back()) : slab.step.start,
                                  is_past ? 0 : slab.step.end, integral);
  source.profile = settings_.adapts() ? profile_of(std::move(found.space_by_cell), slab, estimated.model)
                                      : profile_of(std::move(found.space_by_cell));
  add_layer(estimated.indicators, found.space, source.profile);
  if (model_.is_steady() || is_past) return source;
  source.slab = {sweep, count(time_errors_[sweep])};
  time_errors_[sweep].push_back({slab.step, found.time, estimated.indicators.total.hints.top_mode});
  return source;
}

void Round::add_to_dual(int dual, const Estimated& estimated) {
  Dual& solved = solved_[dual];
  for (Source& impulse : impulses_before(estimated, &solved.integral()))
    solved.add_impulse(std::move(impulse));
  Blame causes;
  solved.add_slab(source_of(estimated, 1 + dual, &solved.integral(), causes), estimated.slab,
                  estimated.model);
  if (estimated.slab.step.end >= standing_.course.sweeps[1 + dual].back().end) solved.close();
}

double Round::signature() const {
  double sum = 0;
  for (const Dual& solved : solved_) sum += solved.signature();
  return sum;
}

// Returns the most that the error in space of this residual adds to a half-width.
double Round::pair_with_duals(const Source& source, int first_answer) {
  double greatest = 0;
  for (int d = 0; d < count(duals_); ++d) {
    const int n = duals_[d].quantity;
    Account& account = standing_.accounts[n];
    if (!account.failure.empty()) continue;
    const std::vector<int>& answers = duals_[d].answers;
    const std::vector<int> ahead(std::lower_bound(answers.begin(), answers.end(), first_answer),
                                 answers.end());
    std::vector<double> times;
    times.reserve(ahead.size());
    for (const int k : ahead) times.push_back(times_[k]);

    Blame blame;
    const std::vector<Contribution> contributions = solved_[d].pair_with(source.residual, times);
    for (int i = 0; i < count(ahead); ++i) {
      Account::Entry& entry = account.entries[ahead[i]];
      entry.sum.centre += contributions[i].centre;
      entry.sum.radius += contributions[i].radius();
      entry.magnitude += contributions[i].magnitude;
      blame += contributions[i].primal;
    }
    ledgers_[n].add(blame, source.profile, source.slab);
    const double measure =
        std::abs(account.measure.centre) * duals_[d].period.value_or(1) * count(duals_[d].answers);
    greatest = std::max(greatest, 2 * (blame.space + blame.layer) / measure);
  }
  return greatest;
}

void Round::add_steady_start(const Estimated& estimated) {
  Blame causes;
  const Source source = source_of(estimated, 0, nullptr, causes);
  const double norm = estimate::steady_error_in_values(estimated.indicators.total.terms, model_.friedrichs());
  energy_.add({square(norm), 0, 0}, source.profile, std::nullopt);
  temperature_.add({norm * estimate::peak(0, times_[0], spectrum_.least_rate), 0, 0}, source.profile,
                   std::nullopt);
  if (quantities_.empty()) return;
  pair_with_duals(source, 0);
  pair_with_duals({error_at(-length_of_past(model_, times_.back()), norm), source.profile, std::nullopt}, 0);
}

void Round::enter_start(const Estimated& estimated, const std::vector<Source>& impulses,
                        estimate::Decay& decay) {
  decay.initial = split_of(impulses[0].residual);
  if (model_.needs_lifting()) decay.initial->on_value += impulses[1].residual.parts[0].integral;
  const double norm = estimated.initial_norm;
  temperature_.add({decay.from_start(norm, times_[0], spectrum_.least_rate), 0, 0}, impulses[0].profile,
                   std::nullopt);
  if (settings_.adaptivity.tolerance)
    energy_.add(
        {square(norm), 0, 0},
        profile_of(estimate::initial_indicators(*estimated.start, model_), *estimated.start, model_, norm),
        std::nullopt);
}

void Round::read_gauges(const Estimated& estimated, const Source& source, int answer) {
  const bool is_due = estimated.slab.step.end >= times_[answer] * (1 - limits::shortest_step);
  for (int n = 0; n < count(quantities_); ++n) {
    if (!quantities_[n].is_on_boundary() && !is_due) continue;
    const Reading reading = gauges_[n](estimated.slab, estimated.indicators.total);
    Account::Entry& entry = standing_.accounts[n].entries[answer];
    entry.sum.centre += reading.value;
    entry.sum.radius += reading.error.total();
    entry.magnitude += reading.magnitude;
    Blame blame = reading.error;
    blame.data += std::abs(reading.value / gauges_[n].measure().value) * gauges_[n].measure().error.total();
    ledgers_[n].add(blame, source.profile, source.slab);
  }
}

std::vector<double> Round::add_slab(const Estimated& estimated, estimate::Decay& decay) {
  const basis::Step& step = estimated.slab.step;
  const int answer = static_cast<int>(
      std::lower_bound(times_.begin(), times_.end(), step.end * (1 - limits::shortest_step)) -
      times_.begin());
  for (int n = count(gauges_); n < count(quantities_); ++n) {
    const Reading& measure =
        gauges_.emplace_back(quantities_[n], model_, *estimated.slab.mesh, standing_.course.data_accuracy)
            .measure();
    standing_.accounts[n].measure = {measure.value, measure.error.total()};
  }

  if (step.length() < shortest_paired_step * times_.back()) {
    for (Account& account : standing_.accounts)
      account.failure = fmt::format(
          "the step from t = {:g} has the length {:.1e}, which is less than {:g} of the end time. Lengthen "
          "the pulse, or move the breakpoint or output time, that causes it",
          step.start, step.length(), shortest_paired_step);
  }

  const std::vector<Source> impulses = impulses_before(estimated, nullptr);
  for (const Source& impulse : impulses) pair_with_duals(impulse, answer);
  if (!impulses.empty() && impulses[0].residual.norms.size() > 0) enter_start(estimated, impulses, decay);

  Blame causes;
  const Source source = source_of(estimated, 0, nullptr, causes);
  std::vector<double> by_cell = source.profile.shares;
  const double blame = pair_with_duals(source, answer);
  for (double& share : by_cell) share *= blame;
  read_gauges(estimated, source, answer);

  energy_.add(causes, source.profile, source.slab);
  if (causes.total() > 0)
    temperature_.add(
        causes * (estimate::echo(step.length(), times_[answer] - step.end, spectrum_.least_rate) /
                  std::sqrt(causes.total())),
        source.profile, source.slab);
  return by_cell;
}

data::Findings Round::findings() const {
  data::Findings findings;
  for (const Gauge& gauge : gauges_) findings.add(gauge.findings());
  return findings;
}

Ledger Round::ledger_of_quantity(int quantity) const {
  Ledger ledger = ledgers_[quantity];
  for (int d = 0; d < count(duals_); ++d)
    if (duals_[d].quantity == quantity) solved_[d].enter_blames(ledger);
  return ledger;
}

}  // namespace equiflux::goal
