#include "equiflux/geometry/scanner.h"

#include "equiflux/support/error.h"
#include "equiflux/support/text.h"

#include <charconv>
#include <cmath>

namespace equiflux::geometry {
namespace {

bool is_blank(char letter) {
  return letter == ' ' || (letter >= '\t' && letter <= '\r');
}

}  // namespace

std::optional<double> fortran_number(std::string_view text) {
  if (const std::optional<double> value = text::number(text)) return value;
  std::string usual(text);
  const std::size_t exponent = usual.find_first_of("dD+-", 1);
  if (exponent == std::string::npos) return std::nullopt;
  const bool is_sign = usual[exponent] == '+' || usual[exponent] == '-';
  if (is_sign && usual.find('.') > exponent) return std::nullopt;
  return text::number(usual.replace(exponent, is_sign ? 0 : 1, "e"));
}

std::optional<long> whole_number(std::string_view text) {
  long value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc() && end == text.data() + text.size()) return value;
  constexpr double exact_up_to = 1e15;
  const std::optional<double> real = text::number(text);
  if (real && *real == std::floor(*real) && std::abs(*real) <= exact_up_to) return static_cast<long>(*real);
  return std::nullopt;
}

std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

std::string_view Scanner::peek() const {
  std::size_t start = position_;
  while (start < content_.size() && is_blank(content_[start])) ++start;
  std::size_t end = start;
  while (end < content_.size() && !is_blank(content_[end])) ++end;
  return content_.substr(start, end - start);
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
  const std::optional<double> value = fortran_number(next);
  if (!value) refuse(fmt::format("\"{}\" stands where a number should", text::excerpt(next)));
  return *value;
}

long Scanner::whole() {
  const std::string_view next = word();
  const std::optional<long> value = whole_number(next);
  if (!value) refuse(fmt::format("\"{}\" stands where a whole number should", text::excerpt(next)));
  return *value;
}

long Scanner::checked_size(long size) const {
  if (size < 0 || static_cast<std::size_t>(size) > content_.size())
    refuse(fmt::format("the file is cut off, or {} is a wrong count", size));
  return size;
}

std::string Scanner::place() const {
  if (is_swapped_) return fmt::format("{}, byte {}", name_, position_);
  lines_ += std::count(content_.begin() + counted_, content_.begin() + position_, '\n');
  counted_ = position_;
  return fmt::format("{}:{}", name_, lines_);
}

void Scanner::refuse(const std::string& cause) const {
  equiflux::refuse("{}: {}. Export the mesh again.", place(), cause);
}

}  // namespace equiflux::geometry
