#include "equiflux/problem/moments.h"

#include "equiflux/support/text.h"

#include <boost/date_time/gregorian/gregorian_types.hpp>

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>
#include <tuple>

namespace equiflux::problem {
namespace {

constexpr double hour = 3600;

/// Reads lower-case text from the left.
class Cursor {
 public:
  explicit Cursor(std::string_view text) : rest_(text) {}

  bool at_end() const { return rest_.empty(); }
  char next() const { return at_end() ? '\0' : rest_[0]; }

  bool accept(std::string_view word) {
    if (rest_.substr(0, word.size()) != word) return false;
    rest_.remove_prefix(word.size());
    return true;
  }
  void skip(std::string_view letters) {
    rest_.remove_prefix(std::min(rest_.find_first_not_of(letters), rest_.size()));
  }

  /// Up to nine digits; there are none if `digits` is 0.
  struct Number {
    int value = 0, digits = 0;
  };
  Number number() {
    Number result;
    for (; std::isdigit(static_cast<unsigned char>(next())) != 0 && result.digits < 9; rest_.remove_prefix(1))
      result = {10 * result.value + (next() - '0'), result.digits + 1};
    return result;
  }

  /// From 1 to 12 for an English name, else 0.
  int month() {
    constexpr std::array names{"jan", "feb", "mar", "apr", "may", "jun",
                               "jul", "aug", "sep", "oct", "nov", "dec"};
    for (int m = 0; m < 12; ++m)
      if (accept(names[m])) return skip("abcdefghijklmnopqrstuvwxyz"), m + 1;
    return 0;
  }

 private:
  std::string_view rest_;
};

std::optional<double> seconds_until(int year, int month, int day) {
  using Calendar = boost::gregorian::gregorian_calendar;
  constexpr int first_year = 1400, last_year = 9999;  // of that calendar
  if (year < first_year || year > last_year || month < 1 || month > 12 || day < 1 ||
      day > Calendar::end_of_month_day(year, month))
    return std::nullopt;
  return 24 * hour *
         static_cast<double>(
             (boost::gregorian::date(year, month, day) - boost::gregorian::date(2000, 1, 1)).days());
}

/// Year first, as 2025-03-04, or last, as 4.3.2025, 03/04/25, 4-Mar-25 or Tuesday, Mar 4, 2025.
std::optional<double> read_date(Cursor& in, DateOrder order) {
  for (const char* weekday : {"mon", "tue", "wed", "thu", "fri", "sat", "sun"})
    if (in.accept(weekday)) in.skip("abcdefghijklmnopqrstuvwxyz"), in.skip(",. ");
  std::array<Cursor::Number, 3> parts;
  for (int n = 0; n < 3; ++n) {
    if (n > 0 && in.next() == '.' && order == DateOrder::month_first) order = DateOrder::day_first;
    if (n > 0) in.skip("-./, ");
    const int month = n < 2 ? in.month() : 0;
    if (month > 0) order = n == 0 ? DateOrder::month_first : DateOrder::day_first;
    parts[n] = month > 0 ? Cursor::Number{month, 2} : in.number();
    if (parts[n].digits == 0) return std::nullopt;
  }
  const auto [a, b, c] = parts;
  if (a.digits == 4) return seconds_until(a.value, b.value, c.value);
  constexpr int first_short_year = 30;  // spreadsheets read 29 as 2029, and 30 as 1930
  const auto in_full = [](Cursor::Number year) {
    return year.digits != 2 ? year.value : year.value + (year.value < first_short_year ? 2000 : 1900);
  };
  if (order == DateOrder::year_first)
    return c.digits > 2 ? std::nullopt : seconds_until(in_full(a), b.value, c.value);
  const int year = in_full(c);
  return order == DateOrder::day_first ? seconds_until(year, b.value, a.value)
                                       : seconds_until(year, a.value, b.value);
}

/// What to add to reach UTC: nothing, Z, GMT, +01:00 or -0500 EST.
double read_zone(Cursor& in) {
  std::ignore = in.accept("z") || in.accept("utc") || in.accept("gmt");
  const double sign = in.accept("+") ? -1 : in.accept("-") ? 1 : 0;
  if (sign == 0) return 0;
  const Cursor::Number first = in.number();
  const int hours = first.digits > 2 ? first.value / 100 : first.value;
  const int minutes = first.digits > 2 ? first.value % 100 : in.accept(":") ? in.number().value : 0;
  if (in.accept(" ")) in.skip("abcdefghijklmnopqrstuvwxyz");
  return sign * (hours * hour + minutes * 60);
}

/// 7:05, 07:05:30.25, 05:30.25 or 7:05 pm.
std::optional<double> read_clock(Cursor& in) {
  Cursor::Number hours = in.number();
  if (hours.digits == 0 || !in.accept(":")) return std::nullopt;
  const Cursor::Number minutes = in.number();
  if (in.accept(".")) {  // then these were minutes and seconds
    const Cursor::Number fraction = in.number();
    if (minutes.digits != 2 || minutes.value > 59 || fraction.digits == 0) return std::nullopt;
    return 60.0 * hours.value + minutes.value + fraction.value / std::pow(10, fraction.digits);
  }
  const Cursor::Number seconds = in.accept(":") ? in.number() : Cursor::Number();
  const Cursor::Number fraction =
      seconds.digits > 0 && (in.accept(".") || in.accept(",")) ? in.number() : Cursor::Number();
  if (minutes.digits != 2 || minutes.value > 59 || seconds.value > 59) return std::nullopt;
  in.skip(" ");
  if (const bool is_late = in.accept("pm") || in.accept("p.m.");
      is_late || in.accept("am") || in.accept("a.m.")) {
    if (hours.value > 12) return std::nullopt;
    hours.value = hours.value % 12 + (is_late ? 12 : 0);
  }
  in.skip(" ");
  return hours.value * hour + minutes.value * 60 + seconds.value +
         fraction.value / std::pow(10, fraction.digits) + read_zone(in);
}

}  // namespace

std::optional<Moment> read_moment(std::string_view text, DateOrder order) {
  const std::string lower = text::lower(text);
  Cursor in(lower);
  const std::optional<double> date = read_date(in, order);
  if (date && in.at_end()) return Moment{*date, true};
  if (date)
    in.skip("t, ");
  else
    in = Cursor(lower);
  const std::optional<double> clock = read_clock(in);
  if (!clock || !in.at_end()) return std::nullopt;
  return Moment{date.value_or(0) + *clock, date.has_value()};
}

std::optional<Moment> any_moment(std::string_view text) {
  for (const DateOrder order : {DateOrder::day_first, DateOrder::month_first, DateOrder::year_first})
    if (const std::optional<Moment> moment = read_moment(text, order)) return moment;
  return std::nullopt;
}

}  // namespace equiflux::problem
