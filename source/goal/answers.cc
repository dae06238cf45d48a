#include "equiflux/goal/answers.h"

namespace equiflux::goal {
namespace {

/// Round-off is not proved, but an interval is never narrower than this part of the terms that it sums.
constexpr double round_off = 2e-14;

std::pair<double, double> quotient(const Ball& a, const Ball& b) {
  return std::minmax(
      {(a.centre - a.radius) / (b.centre - b.radius), (a.centre - a.radius) / (b.centre + b.radius),
       (a.centre + a.radius) / (b.centre - b.radius), (a.centre + a.radius) / (b.centre + b.radius)});
}

void enclose(const Account::Entry& entry, const Ball& measure, Answer& answer) {
  if (!std::isfinite(entry.sum.radius + entry.sum.centre + measure.radius)) {
    answer.failure =
        "the data are singular, or vary too finely to be integrated. Check the formulas, or refine";
  } else if (!(std::abs(measure.centre) > measure.radius)) {
    answer.failure = "the integral of its weight is not shown to differ from 0";
  } else {
    answer.interval = quotient({entry.sum.centre, entry.sum.radius + round_off * entry.magnitude}, measure);
    answer.is_round_off = entry.sum.radius <= round_off * entry.magnitude;
  }
}

}  // namespace

std::vector<Answer> answers_of(const std::vector<Account>& accounts, const std::vector<Quantity>& quantities,
                               const problem::Settings& settings, const std::string& no_bound) {
  const std::vector<double> times = settings.answer_times();
  std::vector<Answer> answers;
  for (int k = 0; k < count(times); ++k)
    for (int n = 0; n < count(quantities); ++n) {
      const Quantity& quantity = quantities[n];
      const Account& account = accounts[n];
      const double since = !quantity.is_on_boundary() ? times[k] : k > 0 ? times[k - 1] : 0;
      const double duration = quantity.is_on_boundary() ? times[k] - since : 1;
      const Ball measure{duration * account.measure.centre, duration * account.measure.radius};

      Answer& answer = answers.emplace_back();
      answer.key = quantity.key();
      answer.kind = quantity.kind;
      answer.name = quantity.question.name;
      if (!settings.physics.is_steady) std::tie(answer.since, answer.time) = std::pair(since, times[k]);
      answer.value = account.entries[k].sum.centre / measure.centre;
      answer.failure = no_bound.empty() ? account.failure : no_bound;
      if (answer.failure.empty()) enclose(account.entries[k], measure, answer);
      answer.wanted = quantity.question.half_width;
      if (answer.wanted && quantity.question.is_relative) *answer.wanted *= std::abs(answer.value);
    }
  return answers;
}

}  // namespace equiflux::goal
