#include "equiflux/output/answers.h"

#include "equiflux/support/text.h"

namespace equiflux::output {
namespace {

/// The nearest multiple of 10^exponent on one side of a value: below it if `direction` is −1, above if 1.
std::string rounded(double value, int exponent, double direction) {
  constexpr int least_plain = -9, greatest_plain = 3;
  const double unit = std::pow(10, exponent);
  for (double units = direction * std::ceil(direction * value / unit);; units += direction) {
    const double candidate = units * unit + 0.0;  // not −0
    const int digits = candidate == 0 ? 0 : static_cast<int>(std::floor(std::log10(std::abs(units))));
    std::string text = exponent >= least_plain - digits && exponent <= greatest_plain
                           ? fmt::format("{:.{}f}", candidate, std::max(-exponent, 0))
                           : fmt::format("{:.{}e}", candidate, digits);
    if (direction * text::number(text).value_or(value) >= direction * value) return text;
  }
}

std::string field(std::optional<double> value) {
  return value && std::isfinite(*value) ? fmt::format("{}", *value) : "";
}

}  // namespace

std::pair<std::string, std::string> rounded_outwards(double lower, double upper) {
  constexpr double finest = 1e-13;  // of the ends, so that units stay whole numbers in double precision
  const double width = std::max({upper - lower, finest * std::abs(lower), finest * std::abs(upper)});
  if (width < 1e-290) return {fmt::format("{}", lower), fmt::format("{}", upper)};
  const int exponent = static_cast<int>(std::floor(std::log10(width))) - 1;
  return {rounded(lower, exponent, -1), rounded(upper, exponent, 1)};
}

std::string subject_of(const goal::Answer& answer) {
  const std::string what = (answer.kind == goal::Quantity::Kind::heat_flow ? "the heat flow through "
                                                                           : "the mean temperature of ") +
                           answer.name;
  if (answer.since < answer.time)
    return fmt::format("{}, averaged from t = {:g} to {:g},", what, answer.since, answer.time);
  return answer.time > 0 ? fmt::format("{} at t = {:g}", what, answer.time) : what;
}

std::string in_words(const goal::Answer& answer) {
  const auto [lower, upper] = std::apply(rounded_outwards, answer.interval.value());
  return fmt::format("{} is between {} and {}{}", subject_of(answer), lower, upper,
                     answer.kind == goal::Quantity::Kind::heat_flow ? " W" : "");
}

std::string to_csv(const std::vector<goal::Answer>& answers) {
  std::string table = "t,quantity,value,lower,upper\n";
  for (const goal::Answer& answer : answers)
    table += fmt::format("{},{},{},{},{}\n", answer.time, text::csv_field(answer.key), field(answer.value),
                         answer.interval ? field(answer.interval->first) : "",
                         answer.interval ? field(answer.interval->second) : "");
  return table;
}

}  // namespace equiflux::output
