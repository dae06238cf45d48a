#include "equiflux/geometry/number_type.h"
#include "equiflux/geometry/readers.h"
#include "equiflux/geometry/scanner.h"
#include "equiflux/geometry/vtk_grid.h"
#include "equiflux/support/text.h"

#include <charconv>
#include <cmath>

namespace equiflux::geometry {
namespace {

/// Names and strings write blanks and other signs as %20.
std::string unescaped(std::string_view escaped) {
  std::string result;
  for (std::size_t n = 0; n < escaped.size(); ++n) {
    const std::string_view digits = escaped.substr(n + 1, 2);
    unsigned char code = 0;
    const bool is_escape =
        escaped[n] == '%' && digits.size() == 2 &&
        std::from_chars(digits.data(), digits.data() + 2, code, 16).ptr == digits.data() + 2;
    result += is_escape ? static_cast<char>(code) : escaped[n];
    n += is_escape ? 2 : 0;
  }
  return result;
}

class VtkReader {
 public:
  VtkReader(std::string_view content, const std::string& name) : in_(content, name), listing_(name) {}

  Listing read(const std::string& group_array) {
    in_.word();
    in_.line();
    in_.line();
    is_binary_ = keyword() == "binary";
    if (is_binary_) in_.expect_binary(false);
    if (keyword() != "dataset" || keyword() != "unstructured_grid")
      refuse(
          "{}: only an UNSTRUCTURED_GRID can be read. Convert the data set to one (ParaView: Append "
          "Datasets).",
          in_.place());
    while (!in_.at_end()) read_section(keyword());
    if (grid_.types.empty()) in_.refuse("the file is cut off, or holds no cells");
    list_cells(grid_, group_array, listing_);
    return std::move(listing_);
  }

 private:
  std::string keyword() { return text::lower(in_.word()); }
  bool is_next(const char* word) const { return text::lower(in_.peek().substr(0, 20)) == word; }

  NumberType number_type(const std::string& name) const {
    const std::optional<NumberType> type = NumberType::named(name);
    if (!type) in_.refuse(fmt::format("\"{}\" is no type of number", text::excerpt(name)));
    return *type;
  }

  double any_number() {
    const std::string_view word = in_.word();
    const std::optional<double> value = result_number(word);
    if (!value) in_.refuse(fmt::format("\"{}\" stands where a number should", text::excerpt(word)));
    return *value;
  }

  std::vector<double> numbers(long size, const std::string& type) {
    std::vector<double> values;
    if (!is_binary_) {
      for (long n = 0; n < size; ++n) values.push_back(any_number());
      return values;
    }
    in_.line();
    if (type != "bit") return number_type(type).read(in_.bytes(size * number_type(type).bytes), true);
    const std::string_view bits = in_.bytes((size + 7) / 8);
    for (long n = 0; n < size; ++n) values.push_back(bits[n / 8] >> (7 - n % 8) & 1);
    return values;
  }

  // The first two bits of a binary string say whether its length takes 8, 4, 2 or 1 bytes.
  std::string_view binary_string() {
    const auto first = in_.binary<unsigned char>();
    std::size_t length = first & 0x3fU;
    for (int n = 1; n < 8 >> (first >> 6U); ++n) length = length << 8U | in_.binary<unsigned char>();
    return in_.bytes(length);
  }

  VtkGrid::Values values(long size, const std::string& type) {
    if (type != "string" && type != "utf8_string" && type != "variant") return {numbers(size, type), {}};
    VtkGrid::Values result;
    in_.line();
    for (long n = 0; n < size; ++n) {
      if (in_.rest().empty()) in_.refuse("the file is cut off");
      result.words.push_back(is_binary_ && type != "variant" ? std::string(binary_string())
                                                             : unescaped(trimmed(in_.line())));
    }
    return result;
  }

  void read_section(const std::string& section) {
    if (section == "points") {
      const long size = in_.size();
      const std::vector<double> x = numbers(3 * size, keyword());
      for (long n = 0; n < size; ++n) listing_.nodes.emplace_back(x[3 * n], x[3 * n + 1], x[3 * n + 2]);
      components_ = 3;
    } else if (section == "cells") {
      read_cells();
    } else if (section == "cell_types") {
      grid_.types = numbers(in_.size(), "int");
    } else if (section == "cell_data" || section == "point_data") {
      on_cells_ = section == "cell_data";
      items_ = in_.size();
    } else if (section == "field") {
      read_field();
    } else if (section == "metadata") {
      skip_metadata();
    } else {
      read_attribute(section);
    }
  }

  /// It ends with an empty line, but so may the name of each component.
  void skip_metadata() {
    in_.line();
    for (std::string_view line = trimmed(in_.line()); !line.empty(); line = trimmed(in_.line()))
      for (long n = 0; n < components_ && text::lower(line) == "component_names" && !in_.rest().empty(); ++n)
        in_.line();
  }

  void read_field() {
    in_.word();
    for (long arrays = in_.size(); arrays > 0; --arrays) {
      if (is_next("metadata")) {
        in_.word();
        skip_metadata();
      }
      const std::string name = unescaped(in_.word());
      if (name == "NULL_ARRAY") continue;
      const long components = in_.size();
      const long tuples = in_.size();
      read_array(name, components, tuples, keyword(), on_cells_);
    }
  }

  void read_attribute(const std::string& section) {
    static const std::map<std::string, long> widths{{"vectors", 3},   {"normals", 3},    {"tensors", 9},
                                                    {"tensors6", 6},  {"global_ids", 1}, {"pedigree_ids", 1},
                                                    {"edge_flags", 1}};
    const bool has_own_form = section == "scalars" || section == "color_scalars" ||
                              section == "lookup_table" || section == "texture_coordinates";
    if (!has_own_form && widths.count(section) == 0)
      in_.refuse(fmt::format("\"{}\" is no section that can be read", text::excerpt(section)));
    const std::string name = unescaped(in_.word());
    if (section == "scalars") return read_scalars(name);
    if (section == "lookup_table") return read_array(name, 4, in_.size(), "unsigned_char", false);
    const long width = has_own_form ? in_.size() : widths.at(section);
    read_array(name, width, items_, section == "color_scalars" ? "unsigned_char" : keyword(), false);
  }

  void read_scalars(const std::string& name) {
    const std::string type = keyword();
    const std::string_view rest_of_line = trimmed(in_.rest().substr(0, in_.rest().find('\n')));
    const long width = rest_of_line.empty() || is_next("lookup_table") ? 1 : in_.size();
    if (is_next("lookup_table")) {
      in_.word();
      in_.word();
    }
    read_array(name, width, items_, type, on_cells_);
  }

  void read_array(const std::string& name, long components, long tuples, const std::string& type,
                  bool may_be_groups) {
    components_ = components;
    const auto content = std::make_shared<VtkGrid::Values>(values(components * tuples, type));
    if (may_be_groups && components == 1)
      grid_.arrays.push_back({name, type.find("float") != std::string::npos || type == "double",
                              [content] { return *content; }});
  }

  void read_cells() {
    const long cells = in_.size();
    const long size = in_.size();
    if (is_next("offsets")) {
      in_.word();
      grid_.offsets = numbers(cells, keyword());
      in_.word();
      grid_.connectivity = numbers(size, keyword());
      return;
    }
    const std::vector<double> listed = numbers(size, "int");
    for (auto entry = listed.begin(); entry != listed.end(); entry += 1 + static_cast<long>(*entry)) {
      if (!(*entry >= 0 && *entry < static_cast<double>(listed.end() - entry)))
        in_.refuse("the counts in CELLS do not add up");
      grid_.connectivity.insert(grid_.connectivity.end(), entry + 1, entry + 1 + static_cast<long>(*entry));
      grid_.offsets.push_back(static_cast<double>(grid_.connectivity.size()));
    }
  }

  Scanner in_;
  Listing listing_;
  VtkGrid grid_;
  bool is_binary_ = false, on_cells_ = false;
  long items_ = 0;       ///< the cells or points that the attributes are for
  long components_ = 0;  ///< of the last array
};

}  // namespace

Listing read_vtk(std::string_view content, const std::string& name, const std::string& group_array) {
  return VtkReader(content, name).read(group_array);
}

}  // namespace equiflux::geometry
