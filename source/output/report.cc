#include "equiflux/output/report.h"

#include "equiflux/mesh/inventory.h"
#include "equiflux/output/answers.h"
#include "equiflux/output/temperature_range.h"
#include "equiflux/support/limits.h"
#include "equiflux/support/parallel.h"
#include "equiflux/support/text.h"
#include "equiflux/support/version.h"

#include <boost/algorithm/string/predicate.hpp>
#include <boost/algorithm/string/replace.hpp>
#include <libdeflate.h>

#include <numeric>

namespace equiflux::output {
namespace {

using html::element;
using html::Markup;

// clang-format off
constexpr const char* page =
#include "report.html.inc"
;
constexpr const char* style =
#include "report.css.inc"
;
constexpr const char* scripts =
#include "pictures.js.inc"
#include "curves.js.inc"
;
// clang-format on

std::string capitalised(std::string sentence) {
  sentence[0] = static_cast<char>(std::toupper(sentence[0]));
  return sentence;
}

Markup card(const std::string& subject, const std::string& figure, const std::string& standing,
            bool is_proved) {
  Markup content = element("div", subject, "subject");
  content += element("div", figure, "figure");
  content += element("div", standing, "standing");
  return element("div", content, is_proved ? "card proved" : "card");
}

/// A plane's heat flows are per depth, and a line's per area.
const char* unit_of_flow(const mesh::CoarseMesh& mesh) {
  return mesh.dim() == 3 || mesh.is_axisymmetric ? " W" : mesh.dim() == 2 ? " W/m" : " W/m²";
}

Markup card_of(const goal::Answer& answer, const Report& report) {
  const std::string unit = answer.kind == goal::Quantity::Kind::heat_flow
                               ? unit_of_flow(report.mesh)
                               : temperature_unit(report.settings.physics);
  const std::string subject = capitalised(boost::replace_last_copy(subject_of(answer) + "\n", ",\n", "\n"));
  if (!answer.interval)
    return card(subject, fmt::format("{:.5g}{}", answer.value, unit), "Not guaranteed: " + answer.failure,
                false);
  const auto [lower, upper] = std::apply(rounded_outwards, *answer.interval);
  const bool is_proved = report.summary.assumptions.empty();
  return card(subject, fmt::format("{} to {}{}", lower, upper, unit),
              is_proved ? "Guaranteed" : "Only if the assumptions below hold", is_proved);
}

Markup answers(const Report& report) {
  const Summary& summary = report.summary;
  const std::string unit = temperature_unit(report.settings.physics);
  const bool is_proved = summary.assumptions.empty();
  Markup cards;
  for (const goal::Answer& answer : last_answers(summary)) cards += card_of(answer, report);
  if (summary.answers.empty() && summary.mean_bound)
    cards += card(
        fmt::format("The {} temperature error{}", summary.rms_bound ? "root-mean-square" : "mean absolute",
                    summary.is_steady ? "" : " at the end"),
        fmt::format("at most {} degrees", rounded_up(*summary.mean_bound)),
        is_proved ? "Guaranteed" : "Only if the assumptions below hold", is_proved);
  if (summary.record.temperature.are_known()) {
    const Extremes::Spot& hottest = summary.record.temperature.overall.hottest;
    const std::string where = spot_in_words(hottest, summary);
    cards += card("The highest temperature," + where.substr(where.find(' ')),
                  where.substr(0, where.find(' ')) + unit, "Not guaranteed. " + doubt_about_hottest(summary),
                  false);
  }
  return cards;
}

Markup status(const Summary& summary) {
  if (summary.status == Status::finished) return {};
  const std::string sentence =
      summary.status == Status::above_tolerance
          ? fmt::format("{} The limit was: {}.{}", text::join(summary.misses, " "), summary.reason,
                        summary.remedies)
      : summary.status == Status::no_bound
          ? fmt::format("{}: {}.", summary.mean_bound ? "Not all has a bound" : "No bound is claimed",
                        summary.reason)
          : fmt::format("The run did not reach its end, so nothing is guaranteed. {}", summary.reason);
  return element("p", sentence, "alarm");
}

Markup guarantee(const Report& report) {
  const Summary& summary = report.summary;
  std::vector<std::string> proved;
  std::vector<std::string> assumed;
  std::vector<std::string> open;
  // The same sentences as in the terminal, so that the two cannot disagree.
  for (std::string line : text::split(in_words(summary), '\n')) {
    if (boost::ends_with(line, " W.")) boost::replace_last(line, " W", unit_of_flow(report.mesh));
    const std::size_t colon = line.find(": ");
    const std::string label = line.substr(0, colon);
    std::vector<std::string>* list = label == claim_of(summary)  ? &proved
                                     : label == "Assumed"        ? &assumed
                                     : label == "Not guaranteed" ? &open
                                                                 : nullptr;
    if (list != nullptr) list->push_back(capitalised(line.substr(colon + 2)));
  }
  open.emplace_back("Temperatures at single points: the probes and the pictures.");
  open.emplace_back(
      "That the model fits the real part. The bounds are for the body as meshed and the data as given, and "
      "leave out round-off.");
  Markup all;
  const auto add = [&](const char* heading, const std::vector<std::string>& items, const char* style_class) {
    if (items.empty()) return;
    all += element("h3", heading);
    all += html::list(items, style_class);
  };
  add("Assumed, not proved", assumed, "alarm");
  add(assumed.empty() ? "Guaranteed" : "If that holds", proved, "");
  add("Not guaranteed", open, "");
  return all;
}

Markup error_table(const Report& report) {
  if (report.picture == nullptr) return {};
  const std::vector<double>& errors = report.picture->errors;
  const double total = std::accumulate(errors.begin(), errors.end(), 0.0);
  if (!(total > 0 && std::isfinite(total))) return element("p", "The last slab has no error to show.");
  std::vector<std::vector<std::string>> rows{{"Material", "Share of the body", "Share of the error"}};
  for (const mesh::Item& item : list_materials(report.mesh)) {
    const double sum = std::accumulate(item.regions.begin(), item.regions.end(), 0.0,
                                       [&](double s, int r) { return s + errors[r]; });
    rows.push_back({item.title.empty() ? "in no group" : item.title,
                    fmt::format("{:.1f}%", 100 * item.measure / report.summary.volume),
                    fmt::format("{:.1f}%", 100 * sum / total)});
  }
  Markup all =
      element("p", fmt::format("What each place adds to {}{}. Adaptivity refines where that is most.",
                               report.picture->is_of_goal ? "the widest interval" : "the square of the bound",
                               report.summary.is_steady ? "" : ", in the last slab"));
  if (rows.size() > 2) all += html::table(rows);
  return all;
}

/// A parameter file with only what was set.
std::string given_input(const problem::Parameters& parameters) {
  std::map<std::string, std::string> sections;
  for (const problem::Entry& entry : parameters.entries()) {
    if (entry.origin.empty() || entry.key == "Output/Directory") continue;
    const std::size_t slash = entry.key.find('/');
    const bool is_inside = slash != std::string::npos;
    sections[is_inside ? entry.key.substr(0, slash) : ""] +=
        fmt::format("{}set {} = {}\n", is_inside ? "  " : "", entry.key.substr(slash + 1),
                    boost::replace_all_copy(entry.text, "#", "\\#"));
  }
  std::string input;
  for (const auto& [name, lines] : sections)
    input += name.empty() ? lines : fmt::format("subsection {}\n{}end\n", name, lines);
  return input;
}

std::string file_in_words(const files::Path& path) try {
  const std::string content = files::read(path, limits::mesh_file_bytes);
  return fmt::format("{} has {} bytes, with the CRC-32 {:08x}.", path.filename().string(), content.size(),
                     libdeflate_crc32(0, content.data(), content.size()));
} catch (const InputError&) {
  return fmt::format("{} could no longer be read when the run ended.", path.filename().string());
}

Markup provenance(const Report& report) {
  std::vector<std::string> facts{fmt::format("Equiflux {}, on {} rank{}. {}", version(), parallel::size(),
                                             parallel::size() == 1 ? "" : "s",
                                             text::split(in_words(report.summary), '\n')[0])};
  if (!report.settings.geometry.file.empty()) facts.push_back(file_in_words(report.settings.geometry.file));
  for (const problem::TableFile& table : report.settings.tables) facts.push_back(file_in_words(table.path));
  return html::list(facts);
}

}  // namespace

std::string temperature_unit(const problem::Physics& physics) {
  return !physics.absolute_zero ? "" : *physics.absolute_zero == 0 ? " K" : " °C";
}

std::string to_html(const Report& report) {
  const Summary& summary = report.summary;
  return html::filled(page,
                      {{"title", html::text(report.title)},
                       {"style", {style}},
                       {"status", status(summary)},
                       {"answers", answers(report)},
                       {"guarantee", guarantee(report)},
                       {"warnings", summary.warnings.empty() ? element("p", "There are none.")
                                                             : html::list(summary.warnings, "alarm")},
                       {"model", model_section(report)},
                       {"errors", error_table(report)},
                       {"provenance", provenance(report)},
                       {"input", html::text(given_input(report.parameters))},
                       // JSON has a < only in strings, where this escape keeps it from closing the script.
                       {"data", {boost::replace_all_copy(drawing_data(report), "<", "\\u003c")}},
                       {"scripts", {scripts}}});
}

}  // namespace equiflux::output
