#include "equiflux/run/tightening_rounds.h"

#include <cfloat>

namespace equiflux::run {
namespace {

/// Where nothing is proved, about the error in degrees that the indicators stand for.
double likely_degrees(const output::Record& record, const data::Model& model) {
  return record.totals.bound() / std::sqrt(model.total_capacity());
}

/// The factor on the tolerance, if the errors fall about like its power `order`. A coarse round says little
/// about a far finer one, so the last is reached from one that is several times coarser.
double cut_for(double excess, double order) {
  constexpr double fill = 0.85, surest_cut = 0.1, deepest_cut = 0.02;
  constexpr double least_order = 0.9, greatest_order = 2;
  const double cut =
      std::pow(fill / excess, 1 / std::clamp(order > 0 ? order : 1, least_order, greatest_order));
  return cut > surest_cut ? cut : std::clamp(cut / (2 * surest_cut), deepest_cut, 1.0);
}

}  // namespace

TighteningRounds::TighteningRounds(const problem::Settings& settings, const data::Model& model,
                                   mesh::Forest& forest)
    : settings_(settings),
      model_(model),
      forest_(forest),
      quantities_(goal::bind_quantities(settings, *forest.coarse(), model)),
      books_(settings, model, forest, quantities_) {}

void TighteningRounds::begin() {
  standing_.course.data_accuracy = settings_.discretization.quadrature_tolerance;
}

void TighteningRounds::resume(const output::Checkpoint& checkpoint) {
  standing_.course = checkpoint.standing.value().course;
  tolerance_ = checkpoint.record.tolerance;
  earlier_ = checkpoint.record;
}

std::unique_ptr<Sweep> TighteningRounds::open_round(const PilotObserver& /*observer*/) {
  standing_.accounts = books_.blank_accounts();
  standing_.worst_rms_bound = 0;
  auto sweep =
      std::make_unique<Sweep>(settings_, model_, forest_, tolerance_, settings_.output.measure_error);
  if (settings_.adapts() && model_.is_steady()) sweep->solve_roughly();
  sweep->record().seconds += earlier_.seconds;
  sweep->record().attempts = earlier_.attempts;
  return sweep;
}

bool TighteningRounds::continue_from(const goal::Standing& stored) {
  standing_ = stored;
  return true;
}

std::optional<std::vector<double>> TighteningRounds::add(Sweep& sweep, const output::Finished& finished,
                                                         const scheme::Start* /*start*/) {
  output::Record& record = sweep.record();
  books_.add(finished.slab, finished.sigma, finished.indicators, record.nonlinear.value(), standing_);
  data::Findings findings = books_.findings();
  if (record.no_bound.empty()) record.no_bound = findings.failure;
  record.assumptions.merge(findings.assumptions);
  record.warnings.merge(findings.warnings);

  standing_.course.limits = sweep.limits();
  if (is_answer_due(settings_, record))
    standing_.worst_rms_bound = std::max(standing_.worst_rms_bound,
                                         record.mean_bound(model_).value_or(likely_degrees(record, model_)));
  return std::nullopt;
}

std::vector<goal::Answer> TighteningRounds::answers(const output::Record& record) const {
  return goal::answers_of(standing_.accounts, quantities_, settings_, record.why_unbounded());
}

double TighteningRounds::excess(const output::Record& record) const {
  const double relative = record.totals.bound() / std::sqrt(record.energy + DBL_MIN);
  double worst = 0;
  for (const goal::Answer& answer : answers(record)) {
    const double likely = answer.kind == goal::Quantity::Kind::heat_flow ? relative * std::abs(answer.value)
                                                                         : likely_degrees(record, model_);
    if (answer.wanted && !answer.is_round_off)
      worst = std::fmax(worst, answer.interval ? answer.excess() : likely / *answer.wanted);
  }
  const problem::Adaptivity& asked = settings_.adaptivity;
  if (asked.temperature_tolerance)
    worst = std::max(worst, standing_.worst_rms_bound / *asked.temperature_tolerance);
  if (asked.tolerance)
    worst = std::max(worst, (asked.relative ? relative : record.totals.bound()) / *asked.tolerance);
  return worst;
}

bool TighteningRounds::prepare_another(const output::Record& record) {
  constexpr double round_off = 1e-12, telling_gain = 0.9;
  constexpr int most_idle_rounds = 3;

  goal::Course& course = standing_.course;
  // The user's steps may miss a switch, or be too coarse for any bound, where adaptive ones are not.
  if (!record.indicator() && course.round == 1 && settings_.adapts() && record.energy > 0) {
    constexpr double rough = 0.2;
    tolerance_ = rough * std::sqrt(record.energy);
    earlier_ = record;
    ++course.round;
    return true;
  }

  const double missed_by = excess(record);
  const double reached = record.totals.bound();
  if (missed_by <= 1) course.limits.clear();
  if (!record.indicator() || missed_by <= 1 || course.is_last) return false;

  course.idle_rounds = missed_by < telling_gain * course.least_excess ? 0 : course.idle_rounds + 1;
  course.least_excess = std::min(course.least_excess, missed_by);
  if (course.idle_rounds >= most_idle_rounds) course.limits.insert(adapt::Limit::rounds);
  const bool is_at_limit = tolerance_ && reached > *tolerance_ && !course.limits.empty();
  course.is_last = is_at_limit || course.idle_rounds >= most_idle_rounds ||
                   reached <= round_off * record.temperature_scale;
  if (course.is_last) return false;

  // A sweep ends somewhat below its tolerance, and will again, unless it is far below.
  constexpr double least_filling = 0.4;
  const double base = tolerance_ ? std::min(*tolerance_, reached / least_filling) : reached;
  const double first_order = model_.is_steady() && !quantities_.empty() ? 2 : 1;  // a dual makes a product
  const double order = course.last_tolerance > base
                           ? std::log(course.last_excess / missed_by) / std::log(course.last_tolerance / base)
                           : first_order;
  std::tie(course.last_excess, course.last_tolerance) = std::pair(missed_by, base);
  tolerance_ = base * cut_for(missed_by, order);
  earlier_ = record;
  ++course.round;
  return true;
}

}  // namespace equiflux::run
