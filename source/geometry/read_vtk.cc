#include "equiflux/geometry/import.h"
#include "equiflux/geometry/scanner.h"
#include "equiflux/support/error.h"
#include "equiflux/support/text.h"

#include <algorithm>
#include <cstring>

namespace equiflux::geometry {
namespace {

using basis::ReferenceCell;

class VtkReader {
 public:
  VtkReader(const std::string& content, const std::string& name) : in_(content, name) { mesh_.source = name; }

  RawMesh read() {
    in_.word();
    in_.line();
    in_.line();
    is_binary_ = keyword() == "binary";
    if (keyword() != "dataset" || keyword() != "unstructured_grid")
      refuse("{}: only an UNSTRUCTURED_GRID can be read. Convert the data set to one.", in_.place());
    while (!in_.at_end()) read_section(keyword());
    if (types_.empty() || types_.size() + 1 != offsets_.size())
      in_.refuse("the file is cut off, or CELLS and CELL_TYPES do not match");
    for (std::size_t c = 0; c < types_.size(); ++c) add_cell(c);
    return std::move(mesh_);
  }

 private:
  std::string keyword() { return text::lower(in_.word()); }

  template <class T>
  double big_endian() {
    std::string bytes(in_.bytes(sizeof(T)));
    std::reverse(bytes.begin(), bytes.end());
    T value;
    std::memcpy(&value, bytes.data(), sizeof value);
    return static_cast<double>(value);
  }

  double binary(const std::string& type) {
    const auto has = [&](const char* part) { return type.find(part) != std::string::npos; };
    if (has("double")) return big_endian<double>();
    if (has("float")) return big_endian<float>();
    if (has("long") || has("64")) return big_endian<std::int64_t>();
    if (has("short") || has("16")) return big_endian<std::int16_t>();
    return has("char") || has("8") ? big_endian<std::uint8_t>() : big_endian<std::int32_t>();
  }

  std::vector<double> array(long size, const std::string& type) {
    if (is_binary_) in_.line();
    std::vector<double> values;
    for (long i = 0; i < size; ++i) values.push_back(is_binary_ ? binary(type) : in_.number());
    return values;
  }

  void read_section(const std::string& section) {
    if (section == "points") {
      const long size = in_.size();
      const std::vector<double> values = array(3 * size, keyword());
      for (long n = 0; n < size; ++n)
        mesh_.nodes.emplace_back(values[3 * n], values[3 * n + 1], values[3 * n + 2]);
    } else if (section == "cells") {
      read_cells();
    } else if (section == "cell_types") {
      types_ = array(in_.size(), "int");
    } else if (section == "cell_data" || section == "point_data") {
      on_cells_ = section == "cell_data";
      items_ = in_.size();
    } else if (section == "field") {
      in_.word();
      for (long arrays = in_.size(); arrays > 0; --arrays) {
        std::string name = keyword();
        if (name == "metadata") name = (skip_metadata(), keyword());
        const long components = in_.size();
        const long size = components * in_.size();
        read_attribute(name, size, keyword());
      }
    } else if (section == "metadata") {
      skip_metadata();
    } else {
      read_plain_attribute(section);
    }
  }

  void skip_metadata() {
    in_.line();
    while (!text::trim(in_.line()).empty()) continue;
  }

  void read_plain_attribute(const std::string& section) {
    const std::map<std::string, long> widths{
        {"scalars", 1}, {"global_ids", 1}, {"vectors", 3}, {"normals", 3}, {"tensors", 9}};
    if (widths.count(section) == 0)
      in_.refuse(fmt::format("\"{}\" is no section that can be read", text::excerpt(section)));
    const std::string name = keyword();
    const std::string type = keyword();
    long width = widths.at(section);
    if (section == "scalars") {
      if (text::lower(in_.peek()) != "lookup_table") width = in_.size();
      in_.word();
      in_.word();
    }
    read_attribute(name, width * items_, type);
  }

  /// The groups are the first whole numbers on the cells, unless a later array's name suggests materials.
  void read_attribute(const std::string& name, long size, const std::string& type) {
    std::vector<double> values = array(size, type);
    const auto is_whole = [](double value) { return value == std::floor(value) && std::abs(value) < 1e15; };
    if (!on_cells_ || values.size() != types_.size() || !std::all_of(values.begin(), values.end(), is_whole))
      return;
    const bool is_named = name.find("mat") != std::string::npos || name.find("physical") != std::string::npos;
    if (groups_.empty() || (is_named && !groups_are_named_))
      std::tie(groups_, groups_are_named_) = std::pair(std::move(values), is_named);
  }

  void read_cells() {
    const long cells = in_.size();
    const long size = in_.size();
    if (text::lower(in_.peek()) == "offsets") {
      in_.word();
      offsets_ = array(cells, keyword());
      in_.word();
      nodes_ = array(size, keyword());
      return;
    }
    const std::vector<double> listing = array(size, "int");
    offsets_ = {0};
    for (auto entry = listing.begin(); entry != listing.end(); entry += 1 + static_cast<long>(*entry)) {
      if (!(*entry >= 0 && *entry < static_cast<double>(listing.end() - entry)))
        in_.refuse("the counts in CELLS do not add up");
      nodes_.insert(nodes_.end(), entry + 1, entry + 1 + static_cast<long>(*entry));
      offsets_.push_back(static_cast<double>(nodes_.size()));
    }
  }

  void add_cell(std::size_t c) {
    static const std::vector<std::pair<ReferenceCell, std::vector<double>>> kinds{
        {ReferenceCell(0), {1}},
        {ReferenceCell(1), {3, 21, 68}},
        {ReferenceCell(2, true), {5, 22, 34, 69}},
        {ReferenceCell(2), {8, 9, 23, 28, 70}},
        {ReferenceCell(3, true), {10, 24, 71}},
        {ReferenceCell(3), {11, 12, 25, 29, 72}}};
    const double type = types_[c];
    const auto label = static_cast<long>(c);
    const auto kind = std::find_if(kinds.begin(), kinds.end(), [&](const auto& k) {
      return std::count(k.second.begin(), k.second.end(), type) > 0;
    });
    if (kind == kinds.end())
      refuse_element(mesh_.source, label,
                     type == 13   ? "wedge"
                     : type == 14 ? "pyramid"
                                  : fmt::format("cell of VTK type {:g}", type));

    const int corners = kind->first.corners();
    if (!(offsets_[c] >= 0 && offsets_[c] + corners <= offsets_[c + 1] && offsets_[c + 1] <= count(nodes_)))
      refuse("{}: element {} has too few nodes. Export the mesh again.", mesh_.source, label);
    std::vector<int> nodes;
    const bool is_binary_order = type == 8 || type == 11;  // pixels and voxels
    for (int i = 0; i < (is_binary_order ? corners : offsets_[c + 1] - offsets_[c]); ++i) {
      const double node = nodes_[static_cast<std::size_t>(offsets_[c]) + i];
      if (!(node >= 0 && node < count(mesh_.nodes)))
        refuse("{}: element {} has node {:g}, which the file lacks. Export the mesh again.", mesh_.source,
               label, node);
      nodes.push_back(static_cast<int>(node));
    }
    std::vector<int> groups;
    if (c < groups_.size()) groups.push_back(mesh_.group({{}, static_cast<long>(groups_[c])}));
    if (is_binary_order)
      mesh_.elements.push_back({kind->first, nodes, groups, label});
    else
      mesh_.add(kind->first, nodes, groups, label, usual_layout(mesh_, kind->first, nodes));
  }

  Scanner in_;
  RawMesh mesh_;
  bool is_binary_ = false, on_cells_ = false, groups_are_named_ = false;
  long items_ = 0;
  std::vector<double> offsets_, nodes_, types_, groups_;
};

}  // namespace

RawMesh read_vtk(const std::string& content, const std::string& name) {
  return VtkReader(content, name).read();
}

}  // namespace equiflux::geometry
