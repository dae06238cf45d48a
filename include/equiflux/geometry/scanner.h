#pragma once

#include <algorithm>
#include <array>
#include <cstring>
#include <optional>
#include <string>
#include <string_view>

namespace equiflux::geometry {

/// The finite number that is the whole text. Its exponent may also be written as Fortran does: 1.5D-3,
/// or 1.5-3.
std::optional<double> fortran_number(std::string_view text);

/// The whole number that is the whole text, perhaps written as 3.0.
std::optional<long> whole_number(std::string_view text);

std::string_view trimmed(std::string_view text);

/// A number as it lies in memory, or with its bytes the other way round.
template <class T>
T from_bytes(const char* start, bool is_swapped) {
  std::array<char, sizeof(T)> bytes{};
  std::copy_n(start, sizeof(T), bytes.begin());
  if (is_swapped) std::reverse(bytes.begin(), bytes.end());
  T value;
  std::memcpy(&value, bytes.data(), sizeof value);
  return value;
}
constexpr bool machine_is_big_endian = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;

/// Reads a mesh file's words and numbers. Every method throws an InputError with the place if it cannot.
class Scanner {
 public:
  Scanner(std::string_view content, std::string name) : content_(content), name_(std::move(name)) {}

  /// Whether only blanks are left.
  bool at_end() const { return peek().empty(); }
  std::string_view word();
  std::string_view peek() const;
  /// The rest of the line, with its end.
  std::string_view line();
  std::string_view bytes(std::size_t size);
  /// All that is left, which stays to be read.
  std::string_view rest() const { return content_.substr(position_); }
  std::size_t position() const { return position_; }
  double number();
  long whole();
  /// A whole number of items, each of which takes at least a byte of the file.
  long size() { return checked_size(whole()); }
  long checked_size(long size) const;

  /// From now on places are given in bytes.
  void expect_binary(bool is_swapped) { is_swapped_ = is_swapped; }
  template <class T>
  T binary() {
    return from_bytes<T>(bytes(sizeof(T)).data(), is_swapped_.value_or(false));
  }

  /// The file, and the line or byte.
  std::string place() const;
  [[noreturn]] void refuse(const std::string& cause) const;

 private:
  std::string_view content_;
  std::string name_;
  std::size_t position_ = 0;
  std::optional<bool> is_swapped_;   ///< none for text
  mutable std::size_t counted_ = 0;  ///< up to where `lines_` are counted
  mutable long lines_ = 1;
};

}  // namespace equiflux::geometry
