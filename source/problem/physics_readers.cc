#include "equiflux/formula/factors.h"
#include "equiflux/formula/interval.h"
#include "equiflux/problem/readers.h"
#include "equiflux/support/limits.h"
#include "equiflux/support/text.h"

#include <algorithm>
#include <cmath>

namespace equiflux::problem {
namespace {

void warn_of_capital_t(E e, S s, const std::string& formulas) {
  if (formula::reads_capital_t_as_time(formulas, s.definitions))
    s.warnings.push_back(
        fmt::format("{}: T is read as the time. Write u for the temperature, or t for the time.", e.label()));
}

[[noreturn]] void refuse_temperature(E e) {
  e.refuse(
      "it depends on the temperature u. Only the conductivity, the heat capacity, a heat flux, a transfer "
      "coefficient and an emissivity may. If u is a name of your own, define it in Problem/Definitions.");
}

bool is_finite_number(const std::optional<formula::Expression>& value) {
  return value && std::isfinite(value->constant().value_or(NAN));
}

}  // namespace

void read_tables(E e, S s) {
  s.tables = table_files(e);
  try {
    for (const TableFile& file : s.tables)
      formula::define_table(
          file.name,
          read_table(file, text::decode(files::read(file.path, limits::table_file_bytes)), s.warnings),
          s.definitions);
  } catch (const InputError& error) {
    e.refuse("{}", error.what());
  }
}

void read_definitions(E e, S s) {
  try {
    s.definitions = formula::parse_definitions(e.text, s.definitions);
  } catch (const InputError& error) {
    e.refuse("{}", error.what());
  }
  warn_of_capital_t(e, s, e.text);
}

formula::Program program(E e, S s, double automatic) {
  warn_of_capital_t(e, s, e.text);
  const formula::Expression value = e.has_value() ? e.expression(s.definitions) : automatic;
  if (value.depends_on(formula::temperature_mask)) refuse_temperature(e);
  return formula::Program(value, e.label());
}

ByName by_name(E e, S s, Temperature temperature, Entry::Values values) {
  ByName parameter{e, e.has_value() ? e.named_formulas(s.definitions, values) : std::vector<NamedFormula>()};
  if (temperature == Temperature::refused && depends_on_temperature(parameter)) refuse_temperature(e);
  std::string all;
  for (const NamedFormula& named : parameter.items) all += named.text + ";";
  warn_of_capital_t(e, s, all);
  return parameter;
}

ByName without_exact(ByName parameter) {
  for (const NamedFormula& item : parameter.items)
    if (!item.value) parameter.entry.refuse("it cannot be \"exact\". Give a number or a formula.");
  return parameter;
}

ByName total_power(E e, S s) {
  ByName power = by_name(e, s, Temperature::refused);
  for (const NamedFormula& item : power.items)
    if (!item.value || item.value->depends_on(formula::space_mask))
      e.refuse(
          "a total power may depend only on t. Use Problem/Source or Boundary/Heat flux for what varies in "
          "space.");
  return power;
}

// A definition of that name wins over the word.
void read_initial_value(E e, S s) {
  s.physics.starts_steady = text::folded(text::plain(e.text)) == "steady" &&
                            std::none_of(s.definitions.begin(), s.definitions.end(), [](const auto& named) {
                              return text::lower(named.first) == "steady";
                            });
  s.physics.initial_value =
      by_name(s.physics.starts_steady ? Entry{e.key, "0", e.origin} : e, s, Temperature::refused);
}

void read_conductivity(E e, S s) {
  s.physics.conductivity = by_name(e, s, Temperature::allowed, Entry::Values::tensors);
  for (const NamedFormula& item : s.physics.conductivity.items)
    for (const formula::Expression& entry : item.tensor)
      if (item.depends_on(formula::temperature_mask) && entry.constant() != 0.0 &&
          !are_alike(core_of(entry), core_of(item.tensor[0])))
        e.refuse(
            "the entries of \"{}\" depend on u in different ways. Write them as multiples of one formula, as "
            "in (20*k, 0.3*k).",
            text::excerpt(item.text));
}

void read_latent_heat(E e, S s) {
  s.physics.latent_heat = by_name(e, s, Temperature::refused);
  for (const NamedFormula& item : s.physics.latent_heat.items)
    if (!is_finite_number(item.value) || item.value.value_or(0).constant() < 0.0)
      e.refuse("\"{}\" is not a number of at least 0. Give the heat per volume.", text::excerpt(item.text));
}

void read_melting_range(E e, S s) {
  constexpr double narrowest = 1e-8;  // of its ends, so that its heat keeps some digits
  s.physics.melting_range = by_name(e, s, Temperature::refused, Entry::Values::lists);
  for (const NamedFormula& item : s.physics.melting_range.items) {
    if (item.tensor.size() != 2 || !std::all_of(item.tensor.begin(), item.tensor.end(), is_finite_number))
      e.refuse("\"{}\" is not two temperatures. Write -0.5, 0.5, and decimals with a point.",
               text::excerpt(item.text));
    const formula::Interval range{item.tensor[0].constant().value_or(0),
                                  item.tensor[1].constant().value_or(0)};
    if (!(range.width() > narrowest * range.greatest()))
      e.refuse(
          "{:g} is not clearly below {:g}. Give the lower end first, and a pure substance a range such as a "
          "degree.",
          range.low, range.high);
  }
}

void read_temperature_unit(E e, S s) {
  constexpr double zero_in_celsius = -273.15;
  if (!e.has_value()) return;
  const std::string unit = text::folded(text::unquoted(text::plain(e.text)));
  const auto is_among = [&](std::initializer_list<const char*> names) {
    return std::find(names.begin(), names.end(), unit) != names.end();
  };
  if (is_among({"k", "kelvin", "°k", "\u212a"}))
    s.physics.absolute_zero = 0;
  else if (is_among({"c", "celsius", "°c", "° c", "ºc", "℃", "degc", "deg c"}))
    s.physics.absolute_zero = zero_in_celsius;
  else
    e.refuse("\"{}\" is neither K nor C. Convert the temperatures to one of them.", text::excerpt(e.text));
}

}  // namespace equiflux::problem
