#include "equiflux/geometry/import.h"
#include "equiflux/support/error.h"
#include "equiflux/support/text.h"

#include <algorithm>
#include <regex>
#include <set>

namespace equiflux::geometry {
namespace {

using basis::ReferenceCell;

/// The kind and the number of nodes that an element type's name tells.
std::optional<std::pair<ReferenceCell, int>> kind_of(const std::string& type) {
  static const std::regex pattern(
      "(d?c3d|d?c2d|d?cax|cpe|cps|d?s|stri|m3d|r3d|t[23]d|d?c1d|r2d)([0-9]{1,2})[a-z0-9]{0,4}");
  std::smatch match;
  if (type == "b21" || type == "b31") return std::pair(ReferenceCell(1), 2);
  if (type.size() > 12 || !std::regex_match(type, match, pattern)) return std::nullopt;
  const std::string family = match[1];
  const int nodes = std::stoi(match[2]);
  const auto is_one_of = [&](std::initializer_list<int> counts) {
    return std::count(counts.begin(), counts.end(), nodes) > 0;
  };
  if (family.find("c3d") != std::string::npos) {
    if (!is_one_of({4, 10, 8, 20, 27})) return std::nullopt;
    return std::pair(ReferenceCell(3, is_one_of({4, 10})), nodes);
  }
  if (family[0] == 't' || family == "r2d" || family.find("1d") != std::string::npos)
    return std::pair(ReferenceCell(1), std::max(nodes, 2));
  if (!is_one_of({3, 6, 4, 8, 9})) return std::nullopt;
  return std::pair(ReferenceCell(2, is_one_of({3, 6})), nodes);
}

/// The reference cell's faces in the order of Abaqus's sides S1, S2, …
std::vector<int> sides_of(const ReferenceCell& kind) {
  if (kind.dim() == 2) return kind.is_simplex() ? std::vector{2, 0, 1} : std::vector{2, 1, 3, 0};
  if (kind.dim() == 3) return kind.is_simplex() ? std::vector{3, 2, 0, 1} : std::vector{4, 5, 2, 1, 3, 0};
  return {0, 1};
}

class AbaqusReader {
 public:
  explicit AbaqusReader(const std::string& name) { mesh_.source = name; }

  RawMesh read(const std::string& content) {
    for (const std::string& line : text::split(content, '\n')) {
      ++line_;
      if (line.empty() || line.rfind("**", 0) == 0) continue;
      std::vector<std::string> fields = text::split(line, ',');
      fields.erase(std::remove(fields.begin(), fields.end(), ""), fields.end());
      if (line[0] == '*')
        start_block(fields);
      else if (!fields.empty())
        read_data(fields);
    }
    if (!pending_.empty() || in_part_) refuse("{}: the file is cut off. Export the mesh again.", place());
    return std::move(mesh_);
  }

 private:
  std::string place() const { return fmt::format("{}:{}", mesh_.source, line_); }

  double number(const std::string& field) const {
    const std::optional<double> value = text::number(field);
    if (!value)
      refuse("{}: \"{}\" stands where a number should. Export the mesh again.", place(),
             text::excerpt(field));
    return *value;
  }
  long whole(const std::string& field) const { return std::lround(std::clamp(number(field), -1e15, 1e15)); }

  void start_block(const std::vector<std::string>& fields) {
    if (!pending_.empty())
      refuse("{}: element {} has too few nodes. Export the mesh again.", place(), pending_[0]);
    keyword_ = text::folded(fields[0].substr(1));
    options_.clear();
    for (const std::string& field : fields) {
      const std::size_t sign = field.find('=');
      std::string value = sign == std::string::npos ? "" : text::trim(field.substr(sign + 1));
      value.erase(std::remove(value.begin(), value.end(), '"'), value.end());
      options_[text::folded(field.substr(0, sign))] = value;
    }
    if (keyword_ == "part" || keyword_ == "end part") in_part_ = keyword_ == "part";
    if (keyword_ == "include" || options_.count("input") > 0)
      refuse("{}: other files are not included. Write the mesh into this one.", place());
    if (keyword_ == "instance" && ++instances_ > 1)
      refuse("{}: there is more than one instance. Merge them into one part.", place());
    if (keyword_ == "solid section" && !options_["material"].empty())
      for (const int e : sets_[text::folded(options_["elset"])])
        mesh_.elements[e].groups.push_back(mesh_.group({options_["material"], {}}));
  }

  void read_data(const std::vector<std::string>& fields) {
    if (keyword_ == "node") {
      if (fields.size() < 2) refuse("{}: the node has no coordinates. Export the mesh again.", place());
      if (!nodes_.emplace(whole(fields[0]), count(mesh_.nodes)).second)
        refuse("{}: node {} is defined twice. Merge all parts into one.", place(), fields[0]);
      Point& x = mesh_.nodes.emplace_back(Point::Zero());
      for (int axis = 0; axis < std::min(3, count(fields) - 1); ++axis) x[axis] = number(fields[axis + 1]);
    } else if (keyword_ == "element") {
      read_element(fields);
    } else if (keyword_ == "elset") {
      read_set(fields);
    } else if (keyword_ == "surface" && fields.size() == 2 && text::lower(options_["type"]) != "node") {
      read_surface(fields);
    } else if (keyword_ == "instance") {
      if (fields.size() > 3)
        refuse("{}: the instance is rotated. Export a flat file, without parts and assemblies.", place());
      for (int axis = 0; axis < count(fields); ++axis)
        for (Point& x : mesh_.nodes) x[axis] += number(fields[axis]);
    }
  }

  void read_element(const std::vector<std::string>& fields) {
    for (const std::string& field : fields) pending_.push_back(whole(field));
    const std::string type = text::lower(options_["type"]);
    const auto kind = kind_of(type);
    const auto has = [&](const char* part) { return type.find(part) != std::string::npos; };
    if (!kind)
      refuse_element(place(), pending_[0],
                     has("3d6") || has("3d15") ? "wedge"
                     : has("3d5")              ? "pyramid"
                                               : "cell of type " + options_["type"]);
    if (count(pending_) <= kind->second) return;

    mesh_.is_axisymmetric = mesh_.is_axisymmetric || has("cax");
    const long label = pending_[0];
    pending_.resize(kind->second + 1);
    if (kind->first.dim() == 1) std::swap(pending_[2], pending_.back());
    elements_[label] = count(mesh_.elements);
    const std::vector<int> nodes = find_nodes(nodes_, {pending_.begin() + 1, pending_.end()}, place(), label);
    mesh_.add(kind->first, nodes, {}, label, usual_layout(mesh_, kind->first, nodes));
    if (!options_["elset"].empty()) join_set(elements_[label]);
    pending_.clear();
  }

  void join_set(int element) {
    const std::string& name = options_["elset"];
    if (sets_[text::folded(name)].insert(element).second && options_.count("internal") == 0)
      mesh_.elements[element].groups.push_back(mesh_.group({name, {}}));
  }

  /// The element with a number, or those of a set.
  std::set<int> named(const std::string& field) {
    const std::string name = text::folded(field);
    if (sets_.count(name) > 0) return sets_[name];
    const std::string local = name.substr(name.rfind('.') + 1);
    if (sets_.count(local) > 0) return sets_[local];
    const auto found = elements_.find(whole(local));
    return found == elements_.end() ? std::set<int>() : std::set{found->second};
  }

  void read_set(const std::vector<std::string>& fields) {
    if (options_.count("generate") == 0 || fields.size() < 2) {
      for (const std::string& field : fields)
        for (const int element : named(field)) join_set(element);
      return;
    }
    const long first = whole(fields[0]);
    const long last = whole(fields[1]);
    const long stride = fields.size() > 2 ? std::max(whole(fields[2]), 1L) : 1;
    for (auto entry = elements_.lower_bound(first); entry != elements_.end() && entry->first <= last; ++entry)
      if ((entry->first - first) % stride == 0) join_set(entry->second);
  }

  void read_surface(const std::vector<std::string>& fields) {
    const int side = fields[1].size() == 2 ? fields[1][1] - '1' : -1;
    for (const int e : named(fields[0])) {
      const RawMesh::Element cell = mesh_.elements[e];
      if (side < 0 || side >= cell.kind.faces()) continue;
      RawMesh::Element face{cell.kind.face_cell(), {}, {mesh_.group({options_["name"], {}})}, cell.label};
      for (const int c : cell.kind.face(sides_of(cell.kind)[side]).corners)
        face.nodes.push_back(cell.nodes[c]);
      mesh_.elements.push_back(face);
    }
  }

  RawMesh mesh_;
  long line_ = 0;
  int instances_ = 0;
  bool in_part_ = false;
  std::string keyword_;
  std::map<std::string, std::string> options_;
  std::map<long, int> nodes_, elements_;
  std::map<std::string, std::set<int>> sets_;
  std::vector<long> pending_;  ///< an element whose nodes go on in the next line
};

}  // namespace

RawMesh read_abaqus(const std::string& content, const std::string& name) {
  return AbaqusReader(name).read(content);
}

}  // namespace equiflux::geometry
