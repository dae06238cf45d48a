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
  std::vector<double> place(spot.place.begin(), spot.place.begin() + summary.dim);
  for (double& x : place) x = std::abs(x) < negligible * size ? 0 : x;
  return fmt::format("{} at ({:.4g}){}", shortened(spot.value, scale_of(summary)), fmt::join(place, ", "),
                     summary.is_steady ? "" : fmt::format(", t = {:.4g}", spot.time));
}

std::string extremes_in_words(const Summary& summary) {
  const Extremes& extremes = summary.record.temperature;
  if (!extremes.are_known()) return "";
  const auto line = [&](const char* which, const Extremes::Spot& spot, double limit, double sign) {
    const bool overshoots = is_beyond(spot.value, limit, sign, noticeable, extremes.overall);
    return fmt::format("Not guaranteed: the {} temperature is {}{}.\n", which, spot_in_words(spot, summary),
                       overshoots
                           ? fmt::format(", though the data allow no {} than {}", sign > 0 ? "more" : "less",
                                         shortened(limit, scale_of(summary)))
                           : "");
  };
  return line("highest", extremes.overall.hottest, summary.allowed.second, 1) +
         line("lowest", extremes.overall.coldest, summary.allowed.first, -1);
}

}  // namespace equiflux::output
