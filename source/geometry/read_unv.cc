#include "equiflux/geometry/readers.h"
#include "equiflux/geometry/scanner.h"
#include "equiflux/support/text.h"

#include <set>

namespace equiflux::geometry {
namespace {

/// An element's kind, and where its corners stand among its nodes: those of second order go round with the
/// middles between them. Only Gmsh writes nine nodes, with the corners first.
struct Form {
  Kind kind;
  Corners corners;
};

/// An element's descriptor tells its dimension, and the number of its nodes the rest.
std::optional<Form> form_of(int dim, long nodes) {
  static const std::map<std::pair<int, long>, Form> forms{
      {{1, 2}, {Kind::line, {}}},
      {{1, 3}, {Kind::line, {0, 2}}},
      {{2, 3}, {Kind::triangle, {}}},
      {{2, 6}, {Kind::triangle, {0, 2, 4}}},
      {{2, 4}, {Kind::quadrilateral, {}}},
      {{2, 8}, {Kind::quadrilateral, {0, 2, 4, 6}}},
      {{2, 9}, {Kind::quadrilateral, {}}},
      {{3, 4}, {Kind::tetrahedron, {}}},
      {{3, 10}, {Kind::tetrahedron, {0, 2, 4, 9}}},
      {{3, 5}, {Kind::pyramid, {}}},
      {{3, 13}, {Kind::pyramid, {0, 2, 4, 6, 12}}},
      {{3, 6}, {Kind::wedge, {}}},
      {{3, 15}, {Kind::wedge, {0, 2, 4, 9, 11, 13}}},
      {{3, 8}, {Kind::hexahedron, {}}},
      {{3, 20}, {Kind::hexahedron, {0, 2, 4, 6, 12, 14, 16, 18}}}};
  const auto found = forms.find({dim, nodes});
  return found == forms.end() ? std::nullopt : std::optional(found->second);
}

/// 0 for rigid links, springs and masses.
int dimension_of(long descriptor) {
  if (descriptor < 40) return 1;
  if (descriptor < 100) return 2;
  return descriptor < 120 || (descriptor > 300 && descriptor < 320) ? 3 : 0;
}

class UnvReader {
 public:
  UnvReader(std::string_view content, const std::string& name) : in_(content, name), listing_(name) {}

  Listing read() {
    while (!in_.at_end()) {
      if (in_.word() != "-1") in_.refuse("a dataset does not open with -1");
      read_dataset(std::string(in_.word()));
    }
    add_elements();
    add_groups();
    return std::move(listing_);
  }

 private:
  struct Element {
    Kind kind;
    long label, property;
    std::vector<long> nodes;
  };
  struct Members {
    Group group;
    std::vector<long> nodes, elements;
  };

  void read_dataset(const std::string& number) {
    const auto is_one_of = [&](std::initializer_list<const char*> numbers) {
      return std::count(numbers.begin(), numbers.end(), number) > 0;
    };
    in_.line();
    if (is_one_of({"15", "71", "780", "752"}))
      in_.refuse(fmt::format("dataset {} is too old to be read; 2411, 2412 and 2477 replace it", number));
    if (number == "164") read_units();
    if (number == "2420") read_systems();
    const bool has_leaves = is_one_of({"2435", "2452", "2467", "2477"});
    while (true) {
      if (is_one_of({"2411", "781"}) && in_.peek() != "-1")
        read_node();
      else if (number == "2412" && in_.peek() != "-1")
        read_element();
      else if ((has_leaves || is_one_of({"2417", "2429", "2430", "2432"})) && in_.peek() != "-1")
        read_group(has_leaves);
      else if (is_delimiter(next_line()))
        return;
    }
  }

  std::string_view next_line() {
    if (in_.at_end()) in_.refuse("the file is cut off");
    return in_.line();
  }

  /// A value of −1 stands further to the right.
  static bool is_delimiter(std::string_view line) { return trimmed(line) == "-1" && line.find('1') < 6; }

  void read_units() {
    in_.line();
    if (const double per_metre = in_.number(); per_metre != 1 && per_metre > 0)
      listing_.warn("unit", fmt::format("{}: the file's unit of length is {:g} m, and its coordinates are "
                                        "taken as they stand. For metres, set Geometry/Scale = {:g}.",
                                        listing_.source, 1 / per_metre, 1 / per_metre));
  }

  /// Finds those that differ from the part's own.
  void read_systems() {
    in_.line();
    in_.line();
    while (in_.peek() != "-1") {
      const long label = in_.whole();
      bool is_plain = in_.whole() == 0;
      in_.line();
      in_.line();
      for (int n = 0; n < 12; ++n) is_plain = in_.number() == (n % 4 == 0 ? 1 : 0) && is_plain;
      if (!is_plain) other_systems_.insert(label);
    }
  }

  void read_node() {
    const long label = in_.whole();
    if (const long system = in_.whole(); other_systems_.count(system) > 0)
      listing_.warn("system",
                    fmt::format("{}: node {} names the coordinate system {}, which is not applied: the "
                                "format gives all nodes in the part's own system. Check the bounding box.",
                                in_.place(), label, system));
    in_.line();
    Point x;
    for (double& coordinate : x) coordinate = in_.number();
    add_node(listing_, numbering_, label, x);
  }

  void read_element() {
    const long label = in_.whole();
    const long descriptor = in_.whole();
    const long property = in_.whole();
    in_.whole();
    in_.whole();
    const long size = in_.size();
    const int dim = dimension_of(descriptor);
    for (int n = 0; n < 3 && dim == 1; ++n) in_.whole();  // a beam's orientation and sections
    std::vector<long> listed;
    for (long n = 0; n < size; ++n) listed.push_back(in_.whole());
    if (dim == 0)
      return listing_.warn("extent", fmt::format("{}: elements of type {} take up no room, and are left out.",
                                                 in_.place(), descriptor));
    const std::optional<Form> form = form_of(dim, size);
    if (!form)
      refuse_element(in_.place(), label, fmt::format("cell of type {} with {} nodes", descriptor, size));
    if (descriptor > 80 && descriptor < 90) listing_.is_axisymmetric = true;

    Element& element = elements_.emplace_back(Element{form->kind, label, property, {}});
    for (const int corner : form->corners) element.nodes.push_back(listed[corner]);
    for (int n = 0; n < size; ++n)
      if (std::count(form->corners.begin(), form->corners.end(), n) == 0) element.nodes.push_back(listed[n]);
  }

  /// Newer datasets give two further numbers for each member.
  void read_group(bool has_leaves) {
    constexpr long node = 7, element = 8;
    Members& members = groups_.emplace_back();
    members.group.number = in_.whole();
    const std::vector<std::string> head = text::words(in_.line());
    const std::optional<long> size = head.empty() ? std::nullopt : whole_number(head.back());
    if (!size) in_.refuse("a group lacks the count of its members");
    members.group.name = text::trim(next_line());
    for (long n = in_.checked_size(*size); n > 0; --n) {
      const long type = in_.whole();
      const long label = in_.whole();
      if (type == node || type == element) (type == node ? members.nodes : members.elements).push_back(label);
      for (int skipped = 0; skipped < 2 && has_leaves; ++skipped) in_.whole();
    }
  }

  void add_elements() {
    for (const Element& element : elements_)
      positions_.emplace(
          element.label,
          listing_.add(element.kind, find_nodes(listing_, numbering_, element.nodes, element.label),
                       element.label, Convention::nastran));
  }

  // Where no group holds a cell, the numbers of the physical properties serve instead.
  void add_groups() {
    const int dim = listing_.dim();
    bool has_materials = false;
    for (const Members& members : groups_) {
      // Gmsh leaves out the elements of a group of points too, but then all of them.
      const auto is_there = [&](long label) { return positions_.count(label) > 0; };
      if (const auto missing = std::find_if_not(members.elements.begin(), members.elements.end(), is_there);
          missing != members.elements.end() &&
          std::any_of(members.elements.begin(), members.elements.end(), is_there) &&
          listing_.warnings.count("extent") == 0)
        warn_of_missing_element(listing_, listing_.source, *missing);
      for (const long label : members.elements)
        for (auto [entry, end] = positions_.equal_range(label); entry != end; ++entry) {
          Listing::Element& element = listing_.elements[entry->second];
          if (std::next(entry) != end)
            refuse("{}: two elements have the number {}. Renumber the elements.", listing_.source, label);
          element.groups.push_back(listing_.group(members.group));
          has_materials = has_materials || element.dim() == dim;
        }
      if (members.nodes.empty()) continue;
      Listing::Set& set = listing_.node_sets.emplace_back(
          Listing::Set{listing_.group(members.group, Listing::Offer::spare), {}});
      for (const long label : members.nodes)
        if (numbering_.count(label) > 0) set.members.push_back(numbering_.at(label));
    }
    for (int e = 0; e < count(elements_) && !has_materials; ++e)
      if (listing_.elements[e].dim() == dim)
        listing_.elements[e].groups = {listing_.group({{}, elements_[e].property})};
  }

  Scanner in_;
  Listing listing_;
  Numbering numbering_;
  std::vector<Element> elements_;
  std::unordered_multimap<long, int> positions_;  ///< of the elements
  std::vector<Members> groups_;
  std::set<long> other_systems_;
};

}  // namespace

Listing read_unv(std::string_view content, const std::string& name) {
  return UnvReader(content, name).read();
}

}  // namespace equiflux::geometry
