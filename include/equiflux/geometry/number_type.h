#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace equiflux::geometry {

/// A type of the numbers in a VTK file.
struct NumberType {
  enum class Form { real, whole, natural };
  Form form;
  std::size_t bytes;

  /// By its name in legacy VTK or in VTU, in lower case.
  static std::optional<NumberType> named(const std::string& name);

  std::vector<double> read(std::string_view data, bool is_big_endian) const;
};

/// A number in a VTK file's text. A result that is infinite or undefined is NaN.
std::optional<double> result_number(std::string_view word);

}  // namespace equiflux::geometry
