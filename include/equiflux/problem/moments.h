#pragma once

#include <optional>
#include <string_view>

/// Dates and clock times as spreadsheets write them.
namespace equiflux::problem {

/// What comes first in a date such as 03/04/25.
enum class DateOrder { day_first, month_first, year_first };

struct Moment {
  double seconds;  ///< since a fixed day, or since midnight if there is no date
  bool has_date;
};

/// A date, a clock time, or both; nothing for any other text.
std::optional<Moment> read_moment(std::string_view text, DateOrder order);

/// The same in the first order that can read it.
std::optional<Moment> any_moment(std::string_view text);

}  // namespace equiflux::problem
