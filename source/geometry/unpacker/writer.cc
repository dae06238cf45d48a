#include "equiflux/geometry/unpacked.h"
#include "equiflux/support/limits.h"

#include <regex>
#include <stdexcept>

namespace equiflux::geometry::unpacked {

bool Writer::wants(const std::string& path) {
  static const std::regex of_meshes(
      "ENS_MAA|FAS|coord[xyz]?$|connect[0-9]|(eb|ss|ns)_(prop1|names)|(elem|side)_ss|node_ns|elem_num_map|el_"
      "blk_ids_global");
  return std::regex_search(path.substr(0, 40), of_meshes, std::regex_constants::match_continuous);
}

void Writer::announce(double values) {
  values_ += values;
  if (values_ > limits::unpacked_numbers)
    throw std::runtime_error("it unpacks to more than " +
                             std::to_string(limits::unpacked_numbers / 1'000'000) +
                             " million numbers, which is the limit");
}

void Writer::add(const std::string& path, std::size_t width, const std::vector<double>& values) {
  const Head head{path.size(), width, values.size()};
  bytes_.append(reinterpret_cast<const char*>(&head), sizeof head).append(path);
  bytes_.append(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(double));
}

void Writer::add_letters(const std::string& path, std::size_t width, std::string_view letters) {
  add(path, width, {letters.begin(), letters.end()});
}

std::string Writer::finish() {
  add("", 0, {});
  return std::move(bytes_);
}

}  // namespace equiflux::geometry::unpacked
