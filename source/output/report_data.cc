// What pictures.js and curves.js draw.

#include "equiflux/output/report.h"
#include "equiflux/output/results.h"
#include "equiflux/support/base64.h"
#include "equiflux/support/text.h"

#include <fmt/ranges.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <fstream>
#include <numeric>

namespace equiflux::output {
namespace {

using Json = nlohmann::json;
using Column = std::vector<double>;

/// A chart can tell about so many curves apart, and so many points along them.
constexpr std::size_t most_curves = 10, most_points = 1200;

/// The first columns of a table in the folder of results. An empty field is NaN.
std::vector<Column> read_columns(const files::Path& path, std::size_t number) {
  std::vector<Column> columns(number);
  std::ifstream file(path);
  std::string line;
  for (std::getline(file, line); std::getline(file, line);) {
    const std::vector<std::string> fields = text::split(line, ',');
    for (std::size_t c = 0; c < number; ++c)
      columns[c].push_back(c < fields.size() ? text::number(fields[c]).value_or(NAN) : NAN);
  }
  return columns;
}

/// A long curve keeps the least and the greatest point of each stretch, so that its peaks stay.
Json curve(const std::string& name, const Column& times, const Column& values) {
  const long stretch = count(times) / static_cast<long>(most_points / 2) + 1;
  Json points = Json::array();
  for (long first = 0; first < count(times); first += stretch) {
    const long end = std::min<long>(first + stretch, count(times));
    const auto [least, greatest] = std::minmax_element(values.begin() + first, values.begin() + end);
    std::set<long> kept{least - values.begin(), greatest - values.begin()};
    if (first == 0) kept.insert(0);
    if (end == count(times)) kept.insert(end - 1);
    for (const long n : kept)
      if (std::isfinite(values[n])) points.push_back({times[n], values[n]});
  }
  return {{"name", name}, {"points", points}};
}

Json chart(const char* section, const std::string& title, const std::string& caption, const Json& curves) {
  return {{"section", section}, {"title", title}, {"caption", caption}, {"curves", curves}};
}

std::string caption_of(const std::vector<const goal::Answer*>& answers, const Summary& summary) {
  std::optional<double> widest;
  for (const goal::Answer* answer : answers)
    if (answer->interval)
      widest = std::max(widest.value_or(0), answer->interval->second - answer->interval->first);
  const char* averaged =
      answers[0]->since < answers[0]->time ? " Each value is the average since the time before." : "";
  if (!widest) return fmt::format("Not guaranteed.{}", averaged);
  return fmt::format(
      "The band, which is at most {} wide, {} at the marked times. In between it only joins them.{}",
      rounded_up(*widest),
      summary.assumptions.empty() ? "is guaranteed" : "holds under the assumptions above", averaged);
}

void add_quantities(const Report& report, Json& charts) {
  std::map<std::string, std::vector<const goal::Answer*>> by_key;
  for (const goal::Answer& answer : report.summary.answers) by_key[answer.key].push_back(&answer);
  for (const auto& [key, answers] : by_key) {
    if (answers.size() < 2) continue;
    Json points = Json::array();
    for (std::size_t n = (answers.size() - 1) % (answers.size() / most_points + 1); n < answers.size();
         n += answers.size() / most_points + 1) {
      const goal::Answer& answer = *answers[n];
      points.push_back(answer.interval
                           ? Json{answer.time, answer.value, answer.interval->first, answer.interval->second}
                           : Json{answer.time, answer.value});
    }
    const goal::Answer& first = *answers[0];
    const bool is_heat = first.kind == goal::Quantity::Kind::heat_flow;
    charts.push_back(chart("curves", (is_heat ? "Heat flow through " : "Mean temperature of ") + first.name,
                           caption_of(answers, report.summary),
                           Json::array({{{"name", ""}, {"points", points}}})));
  }
}

void add_probes(const Report& report, Json& charts) {
  const problem::Output& output = report.settings.output;
  const std::size_t probes = std::min(output.probes.size(), most_curves);
  if (probes == 0) return;
  const std::vector<Column> columns = read_columns(output.directory / "probes.csv", probes + 1);
  Json curves = Json::array();
  for (std::size_t n = 0; n < probes; ++n)
    curves.push_back(
        curve(fmt::format("({:g})", fmt::join(output.probes[n], ", ")), columns[0], columns[n + 1]));
  charts.push_back(chart(
      "curves", "Temperature at the probes",
      fmt::format("Not guaranteed.{}{}",
                  output.probe_interval || report.summary.is_steady
                      ? ""
                      : " Straight lines join the slabs' ends; Output/Probe interval adds points between.",
                  probes < output.probes.size() ? " probes.csv has further probes." : ""),
      curves));
}

void add_heat(const Report& report, Json& charts) {
  constexpr std::size_t time = 1, supplied = 3, stored = 4, entered = 5, first_boundary = 7;
  const auto boundaries = boundary_titles(report.mesh);
  std::vector<Column> columns =
      read_columns(report.settings.output.directory / "heat.csv", first_boundary + boundaries.size());
  for (std::size_t c = 0; c < columns.size(); ++c) {
    if (!report.summary.is_steady) columns[c].insert(columns[c].begin(), 0);
    if (c != time) std::partial_sum(columns[c].begin(), columns[c].end(), columns[c].begin());
  }
  Json curves = Json::array({curve("supplied by sources", columns[time], columns[supplied]),
                             curve("entered in all", columns[time], columns[entered])});
  if (!report.summary.is_steady) curves.push_back(curve("stored", columns[time], columns[stored]));
  const auto size_of = [](const Column& column) {
    return std::accumulate(column.begin(), column.end(), 0.0,
                           [](double a, double b) { return std::max(a, std::abs(b)); });
  };
  constexpr double negligible = 1e-8;
  const double scale =
      std::max({size_of(columns[supplied]), size_of(columns[entered]), size_of(columns[stored])});
  Json through = Json::array();
  std::size_t c = first_boundary;
  for (const auto& boundary : boundaries)
    if (const Column& column = columns[c++];
        size_of(column) > negligible * scale && curves.size() + through.size() < most_curves)
      through.push_back(curve("through " + boundary.first, columns[time], column));
  if (through.size() > 1) curves.insert(curves.end(), through.begin(), through.end());
  charts.push_back(chart("curves", "Heat balance",
                         report.summary.is_steady
                             ? "Per time. What is supplied and what enters add up to 0."
                             : "Summed from the start to each slab's end, and joined by straight lines. What "
                               "is supplied and what has entered add up to what is stored.",
                         curves));
}

void add_bound(const Report& report, Json& charts) {
  constexpr std::size_t time = 1, bound = 12;
  const std::vector<Column> columns = read_columns(report.settings.output.directory / "slabs.csv", bound + 1);
  if (!report.summary.is_steady && report.summary.bound)
    charts.push_back(chart("error-curves", "The bound in the energy norm, up to each time",
                           "It rises where the error is made.",
                           Json::array({curve("", columns[time], columns[bound])})));
}

/// The values as whole numbers from 0 to the greatest of their type, in base64, with the values that those
/// two stand for.
template <class Whole>
Json packed(const Column& values, double low, double high) {
  std::vector<Whole> wholes;
  wholes.reserve(values.size());
  for (const double value : values) {
    const double share = high > low && value > low ? std::min((value - low) / (high - low), 1.0) : 0;
    wholes.push_back(static_cast<Whole>(std::lround(share * std::numeric_limits<Whole>::max())));
  }
  return {{"low", low},
          {"high", high},
          {"values",
           text::base64({reinterpret_cast<const char*>(wholes.data()), wholes.size() * sizeof(Whole)})}};
}

Json picture(const Report& report) {
  if (report.picture == nullptr || report.picture->skin.triangles.empty()) return {};
  const Skin& skin = report.picture->skin;
  Column places, temperatures, errors;
  std::vector<std::uint32_t> corners;
  for (const Skin::Vertex& vertex : skin.vertices) {
    places.insert(places.end(), vertex.place.begin(), vertex.place.end());
    temperatures.push_back(vertex.temperature);
  }
  constexpr double decades = 4, tiny = 1e-38;
  for (const Skin::Triangle& triangle : skin.triangles) {
    corners.insert(corners.end(), triangle.corners.begin(), triangle.corners.end());
    errors.push_back(std::log10(triangle.error > tiny ? std::min<double>(triangle.error, 1 / tiny) : tiny));
  }
  const auto [coldest, hottest] = std::minmax_element(temperatures.begin(), temperatures.end());
  const double worst = *std::max_element(errors.begin(), errors.end());
  const Point origin = report.mesh.bounding_box().first;
  Json result{{"dimension", report.mesh.dim()},
              {"time", report.summary.is_steady ? Json() : Json(report.summary.record.time)},
              {"unit", temperature_unit(report.settings.physics)},
              {"places", packed<std::uint16_t>(places, *std::min_element(places.begin(), places.end()),
                                               *std::max_element(places.begin(), places.end()))},
              {"temperatures", packed<std::uint16_t>(temperatures, *coldest, *hottest)},
              {"errors", packed<std::uint8_t>(errors, worst - decades, worst)},
              {"corners", text::base64({reinterpret_cast<const char*>(corners.data()),
                                        corners.size() * sizeof(std::uint32_t)})}};
  if (!(worst > std::log10(tiny))) result.erase("errors");
  if (const Extremes& extremes = report.summary.record.temperature; extremes.are_known())
    for (int axis = 0; axis < 3; ++axis)
      result["hotSpot"].push_back(extremes.overall.hottest.place[axis] - origin[axis]);
  return result;
}

}  // namespace

std::string drawing_data(const Report& report) {
  Json charts = Json::array();
  add_quantities(report, charts);
  add_probes(report, charts);
  add_heat(report, charts);
  add_bound(report, charts);
  return Json{{"picture", picture(report)}, {"charts", charts}}.dump(-1, ' ', false,
                                                                     Json::error_handler_t::replace);
}

}  // namespace equiflux::output
