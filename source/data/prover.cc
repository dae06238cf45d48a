#include "equiflux/data/prover.h"

#include "equiflux/data/cuts.h"

#include <cfloat>

namespace equiflux::data {
namespace {

/// Chebyshev points along one axis, and a bound on their Lebesgue constant, 1 + (2/π) log n.
constexpr int most_points = 24;
constexpr double lebesgue = 3.1;

/// Windows of round-off width leave a range even to a root that tends to 0 at a singular point. Up to the
/// first number of tolerances that range is round-off, and up to the second it is probably no jump.
constexpr double surely_continuous = 1e3;
constexpr double likely_continuous = 1e7;

double chebyshev_fraction(int i, int points) {
  return (1 - std::cos(M_PI * (i + 0.5) / points)) / 2;
}

/// The axis along which polynomials follow an analytic formula least well, of those that can be halved.
std::optional<int> roughest_axis(Survey& survey, const Window& window, const Extent& extent) {
  std::optional<int> best;
  std::pair<double, double> worst{0, 0};
  for (int axis = 0; axis < 4; ++axis) {
    if (survey.has_degree(axis, 0) || !can_halve(window, extent, axis)) continue;
    survey.explore(axis, most_points);
    if (const std::pair own(survey.error(axis, most_points), window.width(axis)); own > worst)
      std::tie(best, worst) = std::pair(axis, own);
  }
  return best;
}

bool changes_only_in_time(const formula::Enclosures& values, int instruction) {
  const auto [a, b] = values.deciding_operands(instruction);
  for (int axis = 0; axis < time_axis; ++axis)
    if (values[a].degrees[axis] > 0 || values[b].degrees[axis] > 0) return false;
  return values[a].degrees[time_axis] > 0 || values[b].degrees[time_axis] > 0;
}

}  // namespace

Verdict Prover::vanishes(const formula::Program& program, const Window& window) {
  if (vanishes_at_once(program, window)) return {};
  if (std::abs(program.unchecked(site_.event_at(window, middle))) > tolerance_)
    return {Answer::no, site_.place(window)};
  const Extent extent = site_.extent(window);
  Survey survey(program, extent);
  const int obstacle = survey.values().result().obstacle;
  const std::optional<int> axis = obstacle == formula::no_instruction
                                      ? roughest_axis(survey, window, extent)
                                      : deciding_axis(site_, window, survey.values(), obstacle);
  if (budget_ <= 0 || !axis) return {Answer::unknown, site_.place(window)};

  std::optional<Split> at_switch = split_at_knot(site_, window, survey.values(), obstacle);
  if (const formula::Branches* branches = at_switch ? nullptr : brancher_(survey.values(), obstacle))
    at_switch = split_at_switch(site_, window, *branches);
  const Split split = at_switch.value_or(Split{*axis});
  std::array<Window, 2> parts = window.split(split.axis, split.fraction);
  // A counterexample in one part settles the question, however hard the other part is.
  if (std::abs(program.unchecked(site_.event_at(parts[1], middle))) > tolerance_)
    std::swap(parts[0], parts[1]);
  Verdict first = vanishes(program, parts[0]);
  if (first.answer == Answer::no) return first;
  Verdict second = vanishes(program, parts[1]);
  return second.answer == Answer::yes ? first : second;
}

bool Prover::vanishes_at_once(const formula::Program& program, const Window& window) {
  if (--budget_ <= 0) return false;
  Survey survey(program, site_.extent(window));
  const formula::Enclosures& values = survey.values();
  if (values.result().greatest() <= tolerance_) return true;
  if (survey.is_analytic()) return interpolant_vanishes(survey, window);

  const formula::Branches* branches = brancher_(values, values.result().obstacle);
  if (branches == nullptr) return false;
  const std::optional<Level> level = level_on(site_, window, values, *branches);
  if (const std::optional<bool> is_above = level ? level->side() : std::nullopt)
    return vanishes_at_once(*is_above ? branches->above : branches->below, window);
  return vanishes_at_once(branches->below, window) && vanishes_at_once(branches->above, window) &&
         (level || vanishes_at_once(branches->on, window));
}

// With Λ for each axis that varies, |f| ≤ Π Λ · (the greatest sample + Σ E(n)).
bool Prover::interpolant_vanishes(Survey& survey, const Window& window) const {
  const formula::Program& program = survey.values().program();
  if (!(std::abs(program.unchecked(site_.event_at(window, middle))) <= tolerance_)) return false;
  double allowed = tolerance_ / 2;
  for (int axis = 0; axis < 4; ++axis) allowed /= survey.has_degree(axis, 0) ? 1 : lebesgue;

  PointCounts counts{1, 1, 1, 1};
  for (int axis = 0; axis < 4; ++axis) {
    int& n = counts[axis];
    for (survey.explore(axis, n, allowed / 4); survey.error(axis, n) > allowed / 4;
         survey.explore(axis, n, allowed / 4))
      if (++n > most_points) return false;
  }
  for (int sample = 0; sample < counts[0] * counts[1] * counts[2] * counts[3]; ++sample) {
    Fractions at{};
    for (int axis = 0, rest = sample; axis < 4; rest /= counts[axis++])
      at[axis] = chebyshev_fraction(rest % counts[axis], counts[axis]);
    if (!(std::abs(program.unchecked(site_.event_at(window, at))) <= allowed)) return false;
  }
  return true;
}

Verdict Prover::is_bounded(const formula::Program& program, const Window& window) {
  const formula::Enclosures values = closed_values(program, false, window);
  if (std::isfinite(values.result().width())) return {};
  const std::optional<int> axis = deciding_axis(site_, window, values, values.result().pole);
  if (--budget_ <= 0 || !axis) return {Answer::unknown, site_.place(window)};
  for (const Window& part : window.split(*axis))
    if (Verdict verdict = is_bounded(program, part); verdict.answer != Answer::yes) return verdict;
  return {};
}

formula::Enclosures Prover::closed_values(const formula::Program& program, bool beyond,
                                          const Window& window) const {
  Extent extent = site_.extent(window);
  for (int i = 0; i < 3 && beyond; ++i) {
    const double margin = site_.domain.round_off()[i] + DBL_MIN;
    extent.box[i] = {extent.box[i].low - margin, extent.box[i].high + margin};
  }
  return {program, extent.box, extent.motion()};
}

Verdict Prover::is_continuous(const formula::Program& program, bool beyond, const Window& window) {
  const std::optional<Suspect> suspect = suspect_on(program, beyond, window);
  if (!suspect) return {};
  if (budget_ <= 0) return {Answer::unknown, site_.place(window)};
  const formula::Enclosures& values = suspect->values;
  const int jumper = values.result().jumper;
  std::optional<int> axis = deciding_axis(site_, window, values, jumper);

  // The switch may be as narrow as can be, while its gap still varies too much along the other axes.
  if (!axis && suspect->gap != nullptr &&
      std::abs(suspect->gap->unchecked(site_.event_at(window, middle))) <= tolerance_) {
    const Extent extent = site_.extent(window);
    Survey survey(*suspect->gap, extent);
    axis = roughest_axis(survey, window, extent);
    if (!axis) return {Answer::unknown, site_.place(window)};
  }
  if (!axis && suspect->gap == nullptr && values.result().jump <= surely_continuous * tolerance_) return {};
  if (!axis && suspect->gap == nullptr)
    return {values.result().jump <= likely_continuous * tolerance_ ? Answer::likely : Answer::unknown,
            site_.place(window)};
  // Two switches in one place may cancel.
  if (!axis && closed_values(*suspect->gap, beyond, window).result().has_zero())
    return {Answer::unknown, site_.place(window)};
  if (!axis) return {Answer::no, site_.place(window), changes_only_in_time(values, jumper)};

  Verdict verdict;
  for (const Window& part : window.split(*axis)) {
    Verdict own = is_continuous(program, beyond, part);
    if (own.answer == Answer::no || own.answer == Answer::unknown) return own;
    if (own.answer == Answer::likely) verdict = std::move(own);
  }
  return verdict;
}

// The first operation that may jump has continuous operands. If the formula's branches are continuous, and
// agree where that operation switches, so is the formula.
std::optional<Prover::Suspect> Prover::suspect_on(const formula::Program& program, bool beyond,
                                                  const Window& window) {
  formula::Enclosures values = closed_values(program, beyond, window);
  if (values.result().jump <= tolerance_) return std::nullopt;
  const formula::Branches* branches = --budget_ > 0 ? brancher_(values, values.result().jumper) : nullptr;
  if (branches == nullptr) return Suspect{std::move(values), nullptr};
  for (const std::vector<formula::Program>& forms : branches->gaps)
    if (std::none_of(forms.begin(), forms.end(),
                     [&](const formula::Program& gap) { return vanishes_at_once(gap, window); }))
      return Suspect{std::move(values), forms.data()};
  for (const formula::Program* side : {&branches->below, &branches->above, &branches->on})
    if (std::optional<Suspect> suspect = suspect_on(*side, beyond, window)) return suspect;
  return std::nullopt;
}

}  // namespace equiflux::data
