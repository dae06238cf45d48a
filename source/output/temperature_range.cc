#include "equiflux/output/temperature_range.h"

#include "equiflux/data/comparison.h"
#include "equiflux/data/nonlinearity.h"

#include <fmt/ranges.h>

namespace equiflux::output {
namespace {

/// Any discretisation leaves the allowed range a little. This part of the computed range is worth a warning,
/// and this a remark.
constexpr double alarming = 0.05, noticeable = 0.002;

/// Whether a temperature is beyond the `limit` by so much of the computed range. `sign` is 1 for the upper
/// limit, and −1 for the lower.
bool is_beyond(double value, double limit, double sign, double part, const Extremes::Pair& computed) {
  constexpr double round_off = 1e-6;
  const double range = computed.hottest.value - computed.coldest.value;
  const double size = std::max(std::abs(computed.hottest.value), std::abs(computed.coldest.value));
  return sign * (value - limit) > part * range + round_off * size;
}

std::string shortened(double value, double scale) {
  constexpr double negligible = 1e-7;
  return fmt::format("{:.5g}", std::abs(value) < negligible * scale ? 0 : value);
}

double scale_of(const Summary& summary) {
  const auto& [hottest, coldest] = summary.record.temperature.overall;
  return std::max(std::abs(hottest.value), std::abs(coldest.value));
}

}  // namespace

void compare_with_data(Summary& summary, const data::Model& model, const mesh::CoarseMesh& mesh,
                       double end_time) {
  const Extremes& extremes = summary.record.temperature;
  if (!extremes.are_known()) return;
  const data::Interval range =
      model.nonlinearity() != nullptr
          ? model.nonlinearity()->range()
          : data::confined_temperatures(model, mesh, model.is_steady() ? 0 : end_time);
  summary.allowed = {range.low > -data::hottest ? range.low : -HUGE_VAL,
                     range.high < data::hottest ? range.high : HUGE_VAL};
  std::vector<std::string> faults;
  for (const auto& [spot, limit, sign] : {std::tuple(extremes.shown.coldest, summary.allowed.first, -1),
                                          {extremes.shown.hottest, summary.allowed.second, 1}})
    if (is_beyond(spot.value, limit, sign, alarming, extremes.overall))
      faults.push_back(fmt::format("{} to {}, {} the {} that the data allow", sign > 0 ? "rises" : "falls",
                                   spot_in_words(spot, summary), sign > 0 ? "above" : "below",
                                   shortened(limit, scale_of(summary))));
  if (!faults.empty())
    summary.warnings.push_back(fmt::format(
        "The computed temperature {}. The mesh is too coarse there for so steep a change{}. The bounds "
        "include this error. Refine there, or set a tighter tolerance.",
        fmt::join(faults, ", and "), model.is_steady() ? "" : ", or the steps are very short for it"));
}

std::string spot_in_words(const Extremes::Spot& spot, const Summary& summary) {
  constexpr double negligible = 1e-6;
  const double size = std::pow(summary.volume, 1.0 / summary.dim);
  const std::vector<double> place(spot.place.begin(), spot.place.begin() + summary.dim);
  std::vector<std::string> coordinates;
  for (const double x : place) {
    // A body far from the origin needs more digits.
    const int digits = 4 + static_cast<int>(std::log10(std::max(std::abs(x) / size, 1.0)));
    coordinates.push_back(fmt::format("{:.{}g}", std::abs(x) < negligible * size ? 0 : x, digits));
  }
  return fmt::format("{} at ({}){}", shortened(spot.value, scale_of(summary)), fmt::join(coordinates, ", "),
                     summary.is_steady ? "" : fmt::format(", t = {:.4g}", spot.time));
}

std::string doubt_about_hottest(const Summary& summary) {
  const Extremes::Pair& found = summary.record.temperature.overall;
  if (is_beyond(found.hottest.value, summary.allowed.second, 1, noticeable, found))
    return fmt::format("It overshoots: the data allow no more than {}.",
                       shortened(summary.allowed.second, scale_of(summary)));
  const bool is_on_the_way = found.hottest.time > 0 && found.hottest.time < summary.record.time;
  if (is_on_the_way && !summary.answers.empty() && !summary.tolerance)
    return "The steps were not chosen for this peak, and may miss much of it. Adaptivity/Relative tolerance "
           "makes them follow the whole run.";
  return "";
}

std::string extremes_in_words(const Summary& summary) {
  const Extremes& extremes = summary.record.temperature;
  if (!extremes.are_known()) return "";
  const auto& [hottest, coldest] = extremes.overall;
  const std::string doubt = doubt_about_hottest(summary);
  const std::string undershoot =
      is_beyond(coldest.value, summary.allowed.first, -1, noticeable, extremes.overall)
          ? fmt::format(" It undershoots: the data allow no less than {}.",
                        shortened(summary.allowed.first, scale_of(summary)))
          : "";
  return fmt::format(
      "Not guaranteed: the highest temperature is {}.{}{}\nNot guaranteed: the lowest temperature is {}.{}\n",
      spot_in_words(hottest, summary), doubt.empty() ? "" : " ", doubt, spot_in_words(coldest, summary),
      undershoot);
}

}  // namespace equiflux::output
