#include "equiflux/problem/declarations.h"
#include "equiflux/problem/readers.h"
#include "equiflux/support/limits.h"
#include "equiflux/support/text.h"

#include <algorithm>
#include <cmath>

namespace equiflux::problem {

void read_questions(E e, S s, Question::Kind kind) {
  if (!e.has_value()) return;
  if (s.questions.size() + e.parts(';').size() > limits::quantities)
    e.refuse("more than {} quantities are asked for. Split them among several runs.", limits::quantities);
  for (auto [name, width] : e.named_values()) {
    Question& question = s.questions.emplace_back(Question{kind, name, std::nullopt, false, e});
    if (width.text.empty()) continue;
    question.is_relative = width.text.back() == '%';
    if (question.is_relative) width.text.pop_back();
    const double value = width.number(s.definitions);
    if (value <= 0)
      e.refuse("the half-width of \"{}\", {:g}, is not positive. Give one above 0, or none.",
               text::excerpt(name), value);
    question.half_width = question.is_relative ? value / 100 : value;
  }
}

std::vector<double> read_times(E e, S s) {
  std::vector<double> times = e.has_value() ? e.numbers(s.definitions) : std::vector<double>();
  const double end = s.physics.end_time;
  for (double& t : times) {
    if (std::abs(t - end) <= limits::shortest_step * end) t = end;
    if (t < 0 || t > end)
      e.refuse("{:g} is not between 0 and the End time, {:g}. Write decimals with a point.", t, end);
  }
  std::sort(times.begin(), times.end());
  times.erase(std::unique(times.begin(), times.end()), times.end());
  return times;
}

void read_breakpoints(E e, S s) {
  for (const double t : read_times(e, s))
    if (t > 0 && t < s.physics.end_time) s.physics.breakpoints.push_back(t);
}

void read_time_points(E e, S s) {
  if (!e.has_value()) return;
  const std::vector<double> typed = e.numbers(s.definitions);
  if (std::adjacent_find(typed.begin(), typed.end(), std::greater_equal<>()) != typed.end())
    e.refuse("the times must rise. Write decimals with a point.");
  std::vector<double> times = read_times(e, s);
  if (times.empty() || times.back() != s.physics.end_time)
    e.refuse("the last time must be Problem/End time, {:g}. Change one of them.", s.physics.end_time);
  if (times.front() > 0) times.insert(times.begin(), 0);
  s.discretization.time_points = times;
  s.discretization.steps = 0;
}

void read_probe_interval(E e, S s) {
  if (!e.has_value() || s.physics.is_steady) return;
  const double interval = e.positive(s.definitions);
  if (s.physics.end_time / interval > limits::probe_rows)
    e.refuse("this would give {:.3g} rows; the limit is {}. Lengthen the interval.",
             s.physics.end_time / interval, limits::probe_rows);
  if (s.output.probes.empty())
    s.warnings.push_back(fmt::format("{} has no effect, since there are no Output/Probes.", e.label()));
  else
    s.output.probe_interval = interval;
}

std::optional<double> fraction(E e, S s) {
  if (!e.has_value()) return std::nullopt;
  const double value = e.positive(s.definitions);
  if (value >= 1) e.refuse("{:g} is not a relative accuracy. Give a value below 1, such as 1e-8.", value);
  return value;
}

void read_study(E e, S s) {
  if (!e.has_value()) return;
  for (const Entry& part : e.parts(';')) {
    const std::size_t colon = part.text.find(':');
    if (colon == std::string::npos)
      e.refuse("\"{}\" has no colon. Write Section/Key: value, value.", text::excerpt(part.text));
    Variation variation{declarations()[find_declaration(part.text.substr(0, colon), e.label())].key, {}};
    if (variation.key == e.key || variation.key == "Output/Directory")
      e.refuse("{} cannot be varied. Remove it.", variation.key);
    for (const Entry& value : Entry{e.key, part.text.substr(colon + 1), e.origin}.parts(',')) {
      const bool quoted = value.text.size() > 1 && value.text.front() == '"';
      variation.values.push_back(quoted ? value.text.substr(1, value.text.size() - 2) : value.text);
    }
    const std::size_t runs = (s.study.empty() ? variation : s.study[0]).values.size();
    if (variation.values.size() != runs || runs == 0 || runs > limits::study_runs)
      e.refuse("{} has {} values. Give every key the same number, from 1 to {}.", variation.key,
               variation.values.size(), limits::study_runs);
    s.study.push_back(std::move(variation));
  }
}

}  // namespace equiflux::problem
