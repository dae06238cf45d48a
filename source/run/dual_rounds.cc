#include "equiflux/run/dual_rounds.h"

#include "equiflux/mesh/prescription.h"
#include "equiflux/support/limits.h"
#include "equiflux/support/stopwatch.h"

namespace equiflux::run {
namespace {

goal::Estimated estimated(Sweep& sweep, const data::Model& model, const output::Finished& finished,
                          const scheme::Start* start) {
  return {finished.slab,
          finished.sigma,
          finished.indicators,
          model,
          start,
          std::sqrt(sweep.record().totals.initial),
          [&sweep](const scheme::Slab& slab) { return sweep.equilibrate(slab); }};
}

/// The sweep takes its observer's time for that of the output.
template <class Work>
void as_estimate(output::Seconds& seconds, const Work& work) {
  double spent = 0;
  timed(spent, work);
  seconds.estimate += spent;
  seconds.output -= spent;
}

}  // namespace

DualRounds::DualRounds(const problem::Settings& settings, const data::Model& model, mesh::Forest& forest)
    : settings_(settings),
      model_(model),
      forest_(forest),
      quantities_(goal::bind_quantities(settings, *forest.coarse(), model)),
      duals_(goal::dual_problems(quantities_, settings, model)) {}

void DualRounds::begin() {
  mesh::prescribe(forest_, settings_.discretization, 0);
  standing_.course = goal::first_course(settings_, model_, *forest_.grid(), quantities_, duals_);
}

void DualRounds::resume(const output::Checkpoint& checkpoint) {
  forest_.adapt(mesh::wishes_for(checkpoint.next_mesh));
  standing_.course = checkpoint.standing.value().course;
  earlier_ = checkpoint.record;
}

void DualRounds::solve_dual(int dual, const PilotObserver& observer, output::Record& total) {
  const goal::DualProblem& problem = duals_[dual];
  const mesh::CoarseMesh& mesh = *forest_.coarse();
  const data::Model model(model_, mesh,
                          dual_data(quantities_[problem.quantity], mesh, model_,
                                    problem.period < problem.horizon ? problem.period : std::nullopt));
  problem::Settings settings = settings_;
  settings.physics.end_time = horizon_ = problem.horizon;
  Sweep sweep(settings, model, forest_, standing_.course.sweeps[1 + dual], false);
  if (settings.adapts()) sweep.solve_roughly();
  output::Record& record = sweep.record();
  const auto keep = [&](const output::Finished& finished, const scheme::Start* start, int /*attempts*/) {
    as_estimate(record.seconds, [&] { round_->add_to_dual(dual, estimated(sweep, model, finished, start)); });
  };
  while (!sweep.is_done()) {
    const std::optional<output::AttemptReport> report = sweep.attempt(keep);
    if (!report) break;
    observer(record, *report, sweep.dofs());
  }
  std::string& failure = standing_.accounts[problem.quantity].failure;
  if (failure.empty()) failure = record.no_bound;
  total.seconds += record.seconds;
  total.attempts += record.attempts;
  total.assumptions.merge(record.assumptions);
  total.warnings.merge(record.warnings);
}

std::unique_ptr<Sweep> DualRounds::open_round(const PilotObserver& observer) {
  settings_.discretization.quadrature_tolerance = standing_.course.data_accuracy;
  standing_.accounts.assign(quantities_.size(),
                            {std::vector<goal::Account::Entry>(settings_.answer_times().size()), {}, {}});
  standing_.worst_rms_bound = 0;
  has_seen_all_slabs_ = true;
  last_ = {};
  round_.emplace(settings_, model_, *forest_.grid(), quantities_, duals_, standing_);

  auto sweep = std::make_unique<Sweep>(settings_, model_, forest_, standing_.course.sweeps[0],
                                       settings_.output.measure_error);
  if (settings_.adapts()) sweep->solve_roughly();
  sweep->record().seconds += earlier_.seconds;
  sweep->record().attempts = earlier_.attempts;
  for (int dual = 0; dual < count(duals_); ++dual) solve_dual(dual, observer, sweep->record());
  standing_.signature = round_->signature();
  sweep->watch_steady_start([this](const output::Finished& finished, const scheme::Start*, int) {
    round_->add_steady_start(
        {finished.slab, finished.sigma, finished.indicators, *model_.before_start(), nullptr, 0, {}});
  });
  return sweep;
}

bool DualRounds::continue_from(const goal::Standing& stored) {
  if (stored.signature != standing_.signature) return false;
  standing_ = stored;
  has_seen_all_slabs_ = false;
  return true;
}

std::optional<std::vector<double>> DualRounds::add(Sweep& sweep, const output::Finished& finished,
                                                   const scheme::Start* start) {
  output::Record& record = sweep.record();
  std::vector<double> by_cell;
  as_estimate(record.seconds,
              [&] { by_cell = round_->add_slab(estimated(sweep, model_, finished, start), record.decay); });
  if (start != nullptr) record.error_at_end = record.decay.bound_at_end(record.totals);

  data::Findings findings = round_->findings();
  if (record.no_bound.empty()) record.no_bound = findings.failure;
  record.assumptions.merge(findings.assumptions);
  record.warnings.merge(findings.warnings);

  if (is_answer_due(settings_, record))
    standing_.worst_rms_bound = std::max(standing_.worst_rms_bound, record.rms_bound(model_).value_or(0));
  last_.mesh = finished.slab.mesh;
  last_.dofs = finished.slab.dofs;
  if (finished.slab.step.degree >= last_.step.degree) last_.step = finished.slab.step;
  return settings_.questions.empty() ? std::nullopt : std::optional(std::move(by_cell));
}

std::vector<goal::Answer> DualRounds::answers(const output::Record& record) const {
  return goal::answers_of(standing_.accounts, quantities_, settings_, record.no_bound);
}

// What only round-off misses is no reason to go on.
std::vector<goal::Miss> DualRounds::misses(const output::Record& record) {
  constexpr double round_off = 1e-12;
  std::vector<goal::Miss> missed;
  const std::vector<goal::Answer> all = answers(record);
  for (int n = 0; n < count(quantities_); ++n) {
    double excess = 0;
    for (int a = n; a < count(all); a += count(quantities_))
      if (all[a].interval && !all[a].is_round_off) excess = std::max(excess, all[a].excess());
    if (excess > 1)
      missed.push_back({round_->ledger_of_quantity(n), std::min(excess, 1 / square(round_off))});
  }
  const auto compare = [&](double bound, double tolerance, const goal::Ledger& ledger) {
    if (bound > tolerance && record.totals.bound() > round_off * record.temperature_scale)
      missed.push_back({ledger, square(std::min(bound / tolerance, 1 / round_off))});
  };
  const problem::Adaptivity& asked = settings_.adaptivity;
  if (asked.temperature_tolerance)
    compare(standing_.worst_rms_bound, *asked.temperature_tolerance, round_->ledger_of_temperature());
  if (asked.tolerance)
    compare(record.totals.bound(), *asked.tolerance * (asked.relative ? std::sqrt(record.energy) : 1),
            round_->ledger_of_energy());
  return missed;
}

bool DualRounds::prepare_another(const output::Record& record) {
  if (!record.bound()) return false;
  const std::vector<goal::Miss> missed = misses(record);
  goal::Course& course = standing_.course;
  if (missed.empty()) course.limits.clear();
  if (missed.empty() || course.is_last) return false;
  earlier_ = record;
  // A round that was resumed does not know where its errors came from, and is repeated.
  if (!has_seen_all_slabs_) return true;
  course.is_last = !timed(earlier_.seconds.adapt, [&] {
    return goal::Steering{settings_, model_, forest_, duals_}(missed, *round_, last_, course);
  });
  if (!course.is_last) ++course.round;
  return !course.is_last;
}

}  // namespace equiflux::run
