#include "equiflux/geometry/arrays.h"

#include "equiflux/geometry/scanner.h"
#include "equiflux/geometry/unpacked.h"
#include "equiflux/support/error.h"
#include "equiflux/support/text.h"

#include <cmath>
#include <set>

namespace equiflux::geometry {

Arrays::Arrays(std::string_view unpacked, std::string source) : source_(std::move(source)) {
  Scanner in(unpacked, source_);
  in.expect_binary(false);
  for (auto head = in.binary<unpacked::Head>(); head.path_size > 0; head = in.binary<unpacked::Head>()) {
    Array& array = arrays_[std::string(in.bytes(head.path_size))];
    array.width = std::max<std::size_t>(head.width, 1);
    array.values.resize(in.checked_size(static_cast<long>(head.values)));
    for (double& value : array.values) value = in.binary<double>();
  }
}

const std::vector<double>& Arrays::numbers(const std::string& path) const {
  static const std::vector<double> none;
  return has(path) ? arrays_.at(path).values : none;
}

const std::vector<double>& Arrays::numbers(const std::string& path, std::size_t size) const {
  if (numbers(path).size() != size)
    refuse(path, fmt::format("has {} numbers, where {} are due", numbers(path).size(), size));
  return numbers(path);
}

std::size_t Arrays::width(const std::string& path) const {
  return has(path) ? arrays_.at(path).width : 1;
}

std::vector<std::string> Arrays::names(const std::string& path, std::size_t width) const {
  std::string letters;
  for (const double value : numbers(path))
    letters += std::abs(value) < 256 ? static_cast<char>(static_cast<int>(value)) : '?';
  std::vector<std::string> rows;
  const std::size_t step = std::min(width > 0 ? width : this->width(path), letters.size());
  for (std::size_t start = 0; start < letters.size(); start += step) {
    const std::string_view row = std::string_view(letters).substr(start, step);
    rows.push_back(text::trim(text::decode(row.substr(0, row.find('\0')))));
  }
  return rows;
}

std::vector<std::string> Arrays::children(const std::string& group) const {
  const std::string prefix = group + "/";
  std::set<std::string> found;
  for (auto entry = arrays_.lower_bound(prefix); entry != arrays_.end() && entry->first.rfind(prefix, 0) == 0;
       ++entry) {
    const std::string rest = entry->first.substr(prefix.size());
    found.insert(rest.substr(0, std::min(rest.find('/'), rest.rfind('@'))));
  }
  return {found.begin(), found.end()};
}

void Arrays::refuse(const std::string& path, const std::string& cause) const {
  equiflux::refuse("{}: the record {} {}. Export the mesh again.", source_,
                   text::excerpt(path.substr(path.size() - std::min<std::size_t>(path.size(), 60))), cause);
}

long Arrays::whole(const std::string& path, double value) const {
  if (!(value == std::floor(value) && std::abs(value) < 1e15))
    refuse(path, fmt::format("has {} where a whole number should stand", value));
  return static_cast<long>(value);
}

}  // namespace equiflux::geometry
