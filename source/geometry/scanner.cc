#include "equiflux/geometry/scanner.h"

#include "equiflux/support/error.h"
#include "equiflux/support/text.h"

#include <algorithm>
#include <cmath>

namespace equiflux::geometry {
namespace {
constexpr std::string_view blanks = " \t\r\n";
}

bool Scanner::at_end() {
  return content_.find_first_not_of(blanks, position_) == std::string_view::npos;
}

std::string_view Scanner::peek() {
  const std::size_t start = std::min(content_.find_first_not_of(blanks, position_), content_.size());
  return content_.substr(start, content_.find_first_of(blanks, start) - start);
}

std::string_view Scanner::word() {
  const std::string_view next = peek();
  if (next.empty()) refuse("the file is cut off");
  position_ = next.data() + next.size() - content_.data();
  return next;
}

std::string_view Scanner::line() {
  return bytes(std::min(content_.find('\n', position_), content_.size() - 1) + 1 - position_);
}

std::string_view Scanner::bytes(std::size_t size) {
  if (size > content_.size() - position_) refuse("the file is cut off");
  position_ += size;
  return content_.substr(position_ - size, size);
}

double Scanner::number() {
  const std::string_view next = word();
  const std::optional<double> value = text::number(next);
  if (!value) refuse(fmt::format("\"{}\" stands where a number should", text::excerpt(next)));
  return *value;
}

long Scanner::whole() {
  const double value = number();
  if (value != std::floor(value) || std::abs(value) > 1e15)
    refuse(fmt::format("{:g} stands where a whole number should", value));
  return static_cast<long>(value);
}

long Scanner::size() {
  const long value = whole();
  if (value < 0 || static_cast<std::size_t>(value) > content_.size())
    refuse(fmt::format("the file is cut off, or {} is a wrong count", value));
  return value;
}

std::string Scanner::place() const {
  lines_ += std::count(content_.begin() + counted_, content_.begin() + position_, '\n');
  counted_ = position_;
  return fmt::format("{}:{}", name_, lines_);
}

void Scanner::refuse(const std::string& cause) const {
  equiflux::refuse("{}: {}. Export the mesh again.", place(), cause);
}

}  // namespace equiflux::geometry
