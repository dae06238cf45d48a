#include "equiflux/geometry/number_type.h"

#include "equiflux/geometry/scanner.h"
#include "equiflux/support/text.h"

#include <cmath>
#include <cstdint>
#include <map>

namespace equiflux::geometry {
namespace {

template <class T>
std::vector<double> read_as(std::string_view data, bool is_big_endian) {
  std::vector<double> values(data.size() / sizeof(T));
  for (std::size_t n = 0; n < values.size(); ++n)
    values[n] =
        static_cast<double>(from_bytes<T>(&data[n * sizeof(T)], is_big_endian != machine_is_big_endian));
  return values;
}

template <class T>
std::vector<double> read_integers(std::string_view data, bool is_big_endian, bool has_sign) {
  return has_sign ? read_as<T>(data, is_big_endian) : read_as<std::make_unsigned_t<T>>(data, is_big_endian);
}

}  // namespace

std::optional<NumberType> NumberType::named(const std::string& name) {
  static const std::map<std::string, std::size_t> reals{
      {"float", 4}, {"float32", 4}, {"double", 8}, {"float64", 8}};
  static const std::map<std::string, std::size_t> integers{
      {"char", 1},  {"signed_char", 1}, {"int8", 1}, {"short", 2},     {"int16", 2}, {"int", 4},
      {"int32", 4}, {"vtkidtype", 4},   {"long", 8}, {"long_long", 8}, {"int64", 8}};
  std::string rest = name;
  const auto drop = [&](std::string_view prefix) {
    const bool has_it = rest.rfind(prefix, 0) == 0;
    if (has_it) rest.erase(0, prefix.size());
    return has_it;
  };
  drop("vtktype");
  const bool is_natural = drop("unsigned_") || drop("u");
  if (reals.count(rest) > 0) return NumberType{Form::real, reals.at(rest)};
  if (integers.count(rest) > 0)
    return NumberType{is_natural ? Form::natural : Form::whole, integers.at(rest)};
  return std::nullopt;
}

std::vector<double> NumberType::read(std::string_view data, bool is_big_endian) const {
  if (form == Form::real)
    return bytes == 4 ? read_as<float>(data, is_big_endian) : read_as<double>(data, is_big_endian);
  switch (bytes) {
    case 1: return read_integers<std::int8_t>(data, is_big_endian, form == Form::whole);
    case 2: return read_integers<std::int16_t>(data, is_big_endian, form == Form::whole);
    case 4: return read_integers<std::int32_t>(data, is_big_endian, form == Form::whole);
    default: return read_integers<std::int64_t>(data, is_big_endian, form == Form::whole);
  }
}

std::optional<double> result_number(std::string_view word) {
  if (const std::optional<double> value = fortran_number(word)) return value;
  const std::string spelt = text::lower(word.substr(0, 8));
  for (const char* mark : {"nan", "inf", "1.#"})
    if (spelt.find(mark) <= 1) return NAN;
  return std::nullopt;
}

}  // namespace equiflux::geometry
