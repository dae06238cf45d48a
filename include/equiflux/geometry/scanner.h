#pragma once

#include <string>
#include <string_view>

namespace equiflux::geometry {

/// Reads a mesh file's words and numbers. Every method throws an InputError with the line if it cannot.
class Scanner {
 public:
  Scanner(std::string_view content, std::string name) : content_(content), name_(std::move(name)) {}

  bool at_end();
  std::string_view word();
  std::string_view peek();
  /// The rest of the line.
  std::string_view line();
  std::string_view bytes(std::size_t size);
  double number();
  long whole();
  /// A whole number of items, each of which takes at least a byte of the file.
  long size();

  /// The file and the line.
  std::string place() const;
  [[noreturn]] void refuse(const std::string& cause) const;

 private:
  std::string_view content_;
  std::string name_;
  std::size_t position_ = 0;
  mutable std::size_t counted_ = 0;  ///< up to where `lines_` are counted
  mutable long lines_ = 1;
};

}  // namespace equiflux::geometry
