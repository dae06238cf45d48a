#pragma once

#include <functional>
#include <string>
#include <string_view>

namespace equiflux::geometry {

/// A line of a deck, which may be one of several files.
struct Line {
  std::string_view text;
  const std::string* file;
  long number;

  std::string place() const;

  /// Throws an InputError. `complaint` gives the cause and the remedy.
  [[noreturn]] void refuse(const std::string& complaint) const;

  /// The number in one of its fields; a blank one means `blank`. They throw an InputError if it holds
  /// something else.
  double real(std::string_view field, double blank = 0) const;
  long whole(std::string_view field, long blank = 0) const;
};

void for_each_line(std::string_view content, const std::string& file,
                   const std::function<void(const Line&)>& take);

}  // namespace equiflux::geometry
