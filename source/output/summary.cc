#include "equiflux/output/summary.h"

#include "equiflux/output/answers.h"
#include "equiflux/output/results.h"
#include "equiflux/output/temperature_range.h"
#include "equiflux/support/parallel.h"
#include "equiflux/support/text.h"

#include <nlohmann/json.hpp>

#include <numeric>

namespace equiflux::output {
namespace {

std::string list_of(const std::set<adapt::Limit>& limits) {
  std::vector<std::string> names;
  for (const adapt::Limit limit : limits) names.push_back(adapt::name_of(limit));
  std::sort(names.begin(), names.end());
  return text::join(names, "; ");
}

void add_errors(Summary& summary) {
  const Record& record = summary.record;
  const double error = std::sqrt(record.error);
  summary.error = error;
  summary.reconstruction_error = std::sqrt(record.reconstruction_error);
  summary.efficiency =
      std::sqrt((record.paper.flux + record.paper.jump) / (record.error + record.paper.jump));
  summary.local_efficiency = record.local_efficiency;
  if (!summary.bound) return;
  summary.effectivity = *summary.bound / error;
  if (error > *summary.bound * (1 + 1e-3) + 1e-11 * std::sqrt(record.energy))
    summary.warnings.push_back(
        fmt::format("THE EXACT SOLUTION DOES NOT FIT THE DATA: the error against it, {:.3g}, exceeds the "
                    "bound, {:.3g}. Check it against the "
                    "source, the initial value, the boundary conditions and the materials.",
                    error, *summary.bound));
}

void warn_of_useless_bound(Summary& summary) {
  const double norm = std::sqrt(summary.record.energy);
  // A uniform temperature has the norm 0, and a bound of round-off.
  const bool is_round_off = summary.bound <= 1e-10 * summary.record.temperature_scale;
  const bool is_as_asked = summary.tolerance && summary.bound <= summary.tolerance;
  if (summary.bound > norm && !is_round_off && !is_as_asked)
    summary.warnings.push_back(
        fmt::format("The bound, {:.3g}, exceeds the solution's own norm, {:.3g}, so it does not show that "
                    "the heat flow is "
                    "right at all. Refine the mesh and the steps, or set Adaptivity/Relative tolerance.",
                    summary.bound.value_or(0), norm));
}

void note_miss(Summary& summary, std::string sentence, const std::set<adapt::Limit>& limits) {
  summary.misses.push_back(std::move(sentence));
  if (summary.status != Status::finished) return;
  summary.status = Status::above_tolerance;
  summary.reason = list_of(limits.empty() ? std::set{adapt::Limit::round_off} : limits);
  for (const adapt::Limit limit : limits)
    if (const std::string remedy = adapt::remedy_for(limit); !remedy.empty())
      summary.remedies += " " + remedy;
}

}  // namespace

Summary summarize(const Record& record, const std::set<adapt::Limit>& limits,
                  const problem::Settings& settings, const mesh::CoarseMesh& mesh, const data::Model& model) {
  Summary summary;
  summary.record = record;
  summary.volume = mesh.volume();
  summary.dim = mesh.dim();
  summary.is_steady = model.is_steady();
  summary.warnings = mesh.warnings;
  for (const auto& [title, regions] : boundary_titles(mesh))
    for (const int r : regions) summary.heat_through[title] += record.heat.entered[r];
  summary.warnings.insert(summary.warnings.end(), settings.warnings.begin(), settings.warnings.end());
  summary.early_warnings = summary.warnings.size();
  for (const auto& [label, text] : record.warnings) summary.warnings.push_back(text);
  for (const auto& [label, text] : record.assumptions) summary.assumptions.push_back(text);
  if (record.stalls > 0)
    summary.warnings.push_back(fmt::format(
        "The iterative solver stalled on {} slabs. The bound includes its error; try Solver/Method = direct.",
        record.stalls));
  if (record.time < settings.physics.end_time) return summary;

  compare_with_data(summary, model, mesh, settings.physics.end_time);
  summary.bound = record.bound();
  summary.rms_bound = record.rms_bound(model);
  summary.mean_bound = record.mean_bound(model);
  if (summary.bound && model.is_homogeneous() && !model.is_steady())
    summary.eta_x = record.paper.eta_x(record.totals.initial);
  if (summary.eta_x && std::isfinite(model.friedrichs_of_box())) {
    summary.eta_y = record.paper.eta_y(record.totals.initial);
    summary.oscillation_y = model.friedrichs_of_box() * std::sqrt(record.paper.residual);
  }
  if (settings.physics.exact && settings.output.measure_error) add_errors(summary);
  if (const auto wanted = settings.adaptivity.tolerance)
    summary.tolerance = *wanted * (settings.adaptivity.relative ? std::sqrt(record.energy) : 1);

  if (!settings.wants_answers()) warn_of_useless_bound(summary);

  summary.status = Status::finished;
  if (!summary.mean_bound) {
    summary.status = Status::no_bound;
    summary.reason = record.why_unbounded();
  } else if (summary.tolerance && record.indicator() > summary.tolerance) {
    note_miss(summary,
              fmt::format("The {}, {:.3g}, misses the tolerance, {:.3g}.",
                          summary.bound ? "bound" : "indicator", record.totals.bound(), *summary.tolerance),
              limits);
  }
  return summary;
}

void add_answers(Summary& summary, std::vector<goal::Answer> answers, const goal::Standing& standing,
                 const problem::Settings& settings) {
  summary.answers = std::move(answers);
  summary.rounds = standing.course.round;
  if (summary.status == Status::no_bound) return;
  const std::set<adapt::Limit>& limits = standing.course.limits;
  if (const auto wanted = settings.adaptivity.temperature_tolerance;
      wanted && standing.worst_rms_bound > *wanted)
    note_miss(
        summary,
        fmt::format("The bound on the temperature's error, {:.3g} degrees, misses the tolerance, {:.3g}.",
                    standing.worst_rms_bound, *wanted),
        limits);

  std::map<std::string, const goal::Answer*> worst;
  for (const goal::Answer& answer : summary.answers) {
    if (!answer.interval) {
      summary.status = Status::no_bound;
      summary.reason = fmt::format("{} has no interval: {}", subject_of(answer), answer.failure);
      return;
    }
    const goal::Answer*& so_far = worst[answer.key];
    if (so_far == nullptr || answer.excess() > so_far->excess()) so_far = &answer;
  }
  for (const auto& [key, answer] : worst)
    if (answer->excess() > 1)
      note_miss(summary,
                fmt::format("The interval for {} has the half-width {:.3g}, not {:.3g}.", subject_of(*answer),
                            answer->half_width(), answer->wanted.value_or(0)),
                limits);
}

const char* name_of(Status status) {
  return std::array{"finished", "above tolerance", "no bound", "interrupted",
                    "failed"}[static_cast<int>(status)];
}

std::vector<std::pair<std::string, Summary::Figure>> figures(const Summary& summary) {
  const Record& record = summary.record;
  const estimate::Totals& totals = record.totals;
  std::vector<std::pair<std::string, Summary::Figure>> all{
      {"bound", summary.bound},
      {"tolerance", summary.tolerance},
      {"rms_bound", summary.rms_bound},
      {"eta_X", summary.eta_x},
      {"eta_Y", summary.eta_y},
      {"flux", std::sqrt(record.paper.flux)},
      {"jump", std::sqrt(record.paper.jump)},
      {"oscillation", std::sqrt(record.paper.oscillation)},
      {"oscillation_Y", summary.oscillation_y},
      {"initial", std::sqrt(totals.initial)},
      {"remainder", totals.remainder()},
      {"solution_norm", std::sqrt(record.energy)},
      {"error", summary.error},
      {"reconstruction_error", summary.reconstruction_error},
      {"effectivity", summary.effectivity},
      {"efficiency", summary.efficiency},
      {"local_efficiency", summary.local_efficiency},
      {"volume", summary.volume},
      {"time", summary.is_steady ? 0 : record.time},
      {"cells", summary.cells},
      {"slabs", record.slabs},
      {"attempts", record.attempts},
      {"max_dofs", record.max_dofs},
      {"space_time_dofs", record.space_time_dofs},
      {"max_iterations", record.max_iterations},
      {"ranks", parallel::size()},
      {"mean_bound", summary.mean_bound},
      {"newton_steps", record.newton_steps}};
  for (auto& [name, value] : all)
    if (value && !std::isfinite(*value)) value.reset();
  return all;
}

std::string to_json(const Summary& summary) {
  using Json = nlohmann::ordered_json;
  const auto number = [](Summary::Figure value) {
    return !value                                                    ? Json()
           : *value == std::floor(*value) && std::abs(*value) < 1e15 ? Json(std::lround(*value))
                                                                     : Json(*value);
  };
  const Record& record = summary.record;
  Json json{{"format", 1},
            {"status", name_of(summary.status)},
            {"reason", summary.reason.empty() ? Json() : Json(summary.reason)}};
  for (const auto& [name, value] : figures(summary)) json[name] = number(value);
  json["rounds"] = summary.rounds > 0 ? Json(summary.rounds) : Json();
  json["quantities"] = Json::object();
  for (const goal::Answer& answer : last_answers(summary))
    json["quantities"][answer.key] = {{"value", answer.value},
                                      {"lower", answer.interval ? Json(answer.interval->first) : Json()},
                                      {"upper", answer.interval ? Json(answer.interval->second) : Json()}};
  json["temperature"] = Json();
  const auto& [hottest, coldest] = record.temperature.overall;
  for (const auto& [name, spot] :
       {std::pair<std::string, Extremes::Spot>("max", hottest), {"min", coldest}}) {
    if (!record.temperature.are_known()) break;
    json["temperature"][name] = spot.value;
    json["temperature"][name + "_at"] = std::vector(spot.place.begin(), spot.place.begin() + summary.dim);
    json["temperature"][name + "_time"] = summary.is_steady ? 0 : spot.time;
  }
  json["checks"] = {{"solution_jump", record.jumps.solution},
                    {"flux_jump", record.jumps.flux},
                    {"equilibration", record.equilibration}};
  json["heat"] = {{"supplied", record.heat.supplied},
                  {"stored", record.heat.stored},
                  {"entered", std::accumulate(record.heat.entered.begin(), record.heat.entered.end(), 0.0)},
                  {"through", summary.heat_through}};
  const auto& [total, assemble, solve, estimate, adapt, error, output] = record.seconds;
  json["seconds"] = {{"total", total}, {"assemble", assemble}, {"solve", solve},  {"estimate", estimate},
                     {"adapt", adapt}, {"error", error},       {"output", output}};
  json["warnings"] = summary.warnings;
  json["assumptions"] = summary.assumptions;
  json["by_rank"] = Json::array();
  for (const auto& [cells, unknowns, messages, bytes, memory] : summary.by_rank)
    json["by_rank"].push_back({{"cells", number(cells)},
                               {"unknowns", number(unknowns)},
                               {"messages", number(messages)},
                               {"bytes", number(bytes)},
                               {"memory", number(memory)}});
  return json.dump(1, ' ', false, Json::error_handler_t::replace) + "\n";
}

std::string rounded_up(double value) {
  const std::string nearest = fmt::format("{:.2e}", value);
  const double rounded = text::number(nearest).value_or(value);
  return rounded >= value ? nearest
                          : fmt::format("{:.2e}", rounded + std::pow(10, std::floor(std::log10(value)) - 2));
}

const char* claim_of(const Summary& summary) {
  return summary.assumptions.empty() ? "Guaranteed" : "If that holds";
}

std::vector<goal::Answer> last_answers(const Summary& summary) {
  std::vector<goal::Answer> last;
  std::copy_if(summary.answers.begin(), summary.answers.end(), std::back_inserter(last),
               [&](const goal::Answer& answer) { return answer.time == summary.answers.back().time; });
  return last;
}

std::string in_words(const Summary& summary) {
  const Record& record = summary.record;
  std::string words =
      summary.is_steady
          ? fmt::format("Solved the steady problem with {} unknowns, in {:.1f} s.\n", record.max_dofs,
                        record.seconds.total)
          : fmt::format("Solved to t = {:g} in {} slabs, with at most {} unknowns in space, in {:.1f} s.\n",
                        record.time, record.slabs, record.max_dofs, record.seconds.total);
  words += extremes_in_words(summary);
  if (!summary.mean_bound) return words;
  for (const std::string& assumption : summary.assumptions)
    words += fmt::format("Assumed: {}.\n", assumption);
  const char* claim = claim_of(summary);
  if (summary.bound) {
    words += fmt::format("{}: the error in the energy norm is at most {}", claim, rounded_up(*summary.bound));
    const double norm = std::sqrt(record.energy);
    words +=
        norm > 0 ? fmt::format(" ({} of the solution's norm).\n", rounded_up(*summary.bound / norm)) : ".\n";
  }
  words += fmt::format("{}: the {} temperature error{} is at most {} degrees.\n", claim,
                       summary.rms_bound ? "root-mean-square" : "mean absolute",
                       summary.is_steady ? "" : fmt::format(" at t = {:g}", record.time),
                       rounded_up(*summary.mean_bound));
  if (summary.bound && summary.error && *summary.error > 0)
    words += fmt::format("The true error is {:.2e}; the bound is {:.2f} times that.\n", *summary.error,
                         *summary.bound / *summary.error);
  for (const goal::Answer& answer : last_answers(summary))
    if (answer.interval) words += fmt::format("{}: {}.\n", claim, in_words(answer));
  return words;
}

}  // namespace equiflux::output
