// A node or element of MED belongs to one family, and a family to any number of groups. Tables are stored
// column by column.

#include "equiflux/geometry/readers.h"
#include "equiflux/support/text.h"

#include <algorithm>

namespace equiflux::geometry {
namespace {

/// The kind, and the number of nodes.
std::optional<std::pair<Kind, std::size_t>> type_named(const std::string& name) {
  static const std::map<std::string, std::pair<Kind, std::size_t>> types{
      {"PO1", {Kind::point, 1}},         {"SE2", {Kind::line, 2}},          {"SE3", {Kind::line, 3}},
      {"SE4", {Kind::line, 4}},          {"TR3", {Kind::triangle, 3}},      {"TR6", {Kind::triangle, 6}},
      {"TR7", {Kind::triangle, 7}},      {"QU4", {Kind::quadrilateral, 4}}, {"QU8", {Kind::quadrilateral, 8}},
      {"QU9", {Kind::quadrilateral, 9}}, {"TE4", {Kind::tetrahedron, 4}},   {"T10", {Kind::tetrahedron, 10}},
      {"HE8", {Kind::hexahedron, 8}},    {"H20", {Kind::hexahedron, 20}},   {"H27", {Kind::hexahedron, 27}},
      {"PE6", {Kind::wedge, 6}},         {"P15", {Kind::wedge, 15}},        {"P18", {Kind::wedge, 18}},
      {"PY5", {Kind::pyramid, 5}},       {"P13", {Kind::pyramid, 13}}};
  return types.count(name) > 0 ? std::optional(types.at(name)) : std::nullopt;
}

class MedReader {
 public:
  explicit MedReader(const Arrays& file) : file_(file), listing_(file.source()) {}

  Listing read() {
    const std::vector<std::string> meshes = file_.children("ENS_MAA");
    if (meshes.size() != 1)
      refuse("{} holds the meshes {}. Export the one that is meant into a file of its own.", listing_.source,
             text::excerpt(text::join(meshes, ", ")));
    const std::string head = "ENS_MAA/" + meshes[0];
    if (attribute(head + "@TYP") != 0)
      refuse("{} holds a structured grid. Export it as an unstructured mesh.", listing_.source);
    if (attribute(head + "@REP") != 0)
      refuse("{} has cylindrical or spherical coordinates. Export it in Cartesian ones.", listing_.source);
    // Before version 3 there are no steps in time, and the families lie inside the mesh.
    const bool is_old = file_.has(head + "/NOE/COO");
    const std::vector<std::string> steps = file_.children(head);
    if (steps.empty()) file_.refuse(head, "is empty");
    if (!is_old && steps.size() > 1)
      listing_.warn("steps",
                    fmt::format("{}: the mesh changes in time. Its first state is taken.", listing_.source));
    const std::string mesh = is_old ? head : head + "/" + steps[0];
    const std::string families = is_old ? head + "/FAS" : "FAS/" + meshes[0];

    read_nodes(mesh + "/NOE/COO", attribute(head + (file_.has(head + "@ESP") ? "@ESP" : "@DIM")));
    const Families of_elements = read_families(families + "/ELEME", Listing::Offer::always);
    for (const std::string& type : file_.children(mesh + "/MAI"))
      read_elements(mesh + "/MAI/" + type, type, of_elements);
    read_node_sets(mesh + "/NOE/FAM", read_families(families + "/NOEUD", Listing::Offer::spare));
    return std::move(listing_);
  }

 private:
  /// The groups of each.
  using Families = std::map<long, std::vector<int>>;

  long attribute(const std::string& path) const {
    return file_.has(path) ? file_.whole(path, file_.numbers(path, 1)[0]) : 0;
  }

  void read_nodes(const std::string& record, long dim) {
    const std::vector<double>& x = file_.numbers(record);
    if (dim < 1 || dim > 3 || x.size() % dim != 0)
      file_.refuse(record, fmt::format("does not hold points of dimension {}", dim));
    listing_.nodes.resize(x.size() / dim, Point::Zero());
    auto next = x.begin();
    for (int axis = 0; axis < dim; ++axis)
      for (Point& node : listing_.nodes) node[axis] = *next++;
  }

  Families read_families(const std::string& folder, Listing::Offer offer) {
    constexpr std::size_t name_length = 80;
    Families families;
    for (const std::string& name : file_.children(folder)) {
      const std::string path = fmt::format("{}/{}", folder, name);
      std::vector<int>& groups = families[attribute(path + "@NUM")];
      for (const std::string& group : file_.names(path + "/GRO/NOM", name_length))
        if (!group.empty()) groups.push_back(listing_.group({group, {}}, offer));
    }
    return families;
  }

  /// A table that may be missing, with a whole number for each item.
  std::vector<long> column(const std::string& record, std::size_t items) const {
    std::vector<long> values;
    if (file_.has(record))
      for (const double value : file_.numbers(record, items)) values.push_back(file_.whole(record, value));
    return values;
  }

  void read_elements(const std::string& folder, const std::string& name, const Families& families) {
    const auto type = type_named(name);
    if (!type)
      refuse_element(listing_.source, count(listing_.elements) + 1,
                     "polygon, polyhedron or other cell of MED's type " + name);
    const auto [kind, width] = *type;
    const std::vector<double>& numbers = file_.numbers(folder + "/NOD");
    if (!file_.has(folder + "/NOD") || numbers.size() % width != 0)
      file_.refuse(folder + "/NOD", "is missing or cut off");
    const std::size_t elements = numbers.size() / width;
    const std::vector<long> labels = column(folder + "/NUM", elements);
    const std::vector<long> family = column(folder + "/FAM", elements);
    std::vector<int> nodes(width);
    for (std::size_t e = 0; e < elements; ++e) {
      const long label = labels.empty() ? count(listing_.elements) + 1 : labels[e];
      for (std::size_t n = 0; n < width; ++n)
        nodes[n] = find_node(listing_, numbers[n * elements + e], 1, label);
      std::vector<int>& groups = listing_.elements[listing_.add(kind, nodes, label, Convention::med)].groups;
      if (family.empty() || family[e] == 0) continue;
      // A family that the file does not describe goes by its number.
      groups = families.count(family[e]) > 0 ? families.at(family[e])
                                             : std::vector{listing_.group({{}, family[e]})};
    }
  }

  void read_node_sets(const std::string& record, const Families& families) {
    const std::vector<long> family = column(record, listing_.nodes.size());
    std::map<int, std::vector<int>> members;
    for (int node = 0; node < count(family); ++node)
      if (const auto found = families.find(family[node]); found != families.end())
        for (const int group : found->second) members[group].push_back(node);
    for (auto& [group, nodes] : members) listing_.node_sets.push_back({group, std::move(nodes)});
  }

  const Arrays& file_;
  Listing listing_;
};

}  // namespace

Listing read_med(const Arrays& arrays) {
  return MedReader(arrays).read();
}

}  // namespace equiflux::geometry
