#include "equiflux/geometry/listing.h"

#include "equiflux/support/limits.h"
#include "equiflux/support/text.h"

#include <algorithm>
#include <cmath>

namespace equiflux::geometry {
namespace {

/// Some formats have the middle of a line second, some last, and converters mix them up. The ends are the
/// farthest apart.
std::vector<int> with_ends_first(std::vector<int> line, const std::vector<Point>& places) {
  const auto distance = [&](int a, int b) { return (places[line[a]] - places[line[b]]).squaredNorm(); };
  if (line[2] >= 0 && distance(0, 2) > distance(0, 1)) std::swap(line[1], line[2]);
  return line;
}

[[noreturn]] void refuse_node(const Listing& listing, long label, const std::string& number) {
  refuse("{}: element {} has node {}, which the file lacks. Export the mesh again.", listing.source, label,
         number);
}

}  // namespace

std::vector<int> Listing::Element::nodes_at(const Corners& some) const {
  std::vector<int> result(some.size());
  std::transform(some.begin(), some.end(), result.begin(), [&](int c) { return corners[c]; });
  return result;
}

int Listing::add(Kind kind, const std::vector<int>& listed, long label, Convention convention) {
  const Topology& shape = topology(kind);
  if (count(listed) < shape.corners || *std::min_element(listed.begin(), listed.begin() + shape.corners) < 0)
    refuse("{}: element {} has too few nodes for a {}. Export the mesh again.", source, label,
           shape.singular);
  if (count(elements) >= limits::listed_elements)
    refuse("{} has more than {} elements, which is the limit. Mesh more coarsely.", source,
           limits::listed_elements);
  const bool may_be_turned = kind == Kind::line && listed.size() == 3 && convention != Convention::gmsh;
  const std::vector<int>& ordered = may_be_turned ? with_ends_first(listed, nodes) : listed;
  Element& element = elements.emplace_back(Element{kind, {}, {}, label});
  std::copy_n(ordered.begin(), shape.corners, element.corners.begin());

  const int further = count(ordered) - shape.corners;
  if (further > count(layout(kind, convention))) {
    order = std::max(order, shape.dim > 0 ? 3 : 1);
  } else if (further > 0) {
    const Layout& between = fitting_layout(kind, convention, ordered, nodes);
    for (int n = 0; n < further; ++n)
      if (const int node = ordered[shape.corners + n]; node >= 0) {
        order = std::max(order, 2);
        middles.push_back({element.nodes_at(between[n]), node, shape.dim, label});
      }
  }
  return count(elements) - 1;
}

void Listing::add_side(int element, const Corners& side, int group) {
  const int face = add(kind_of_side(count(side)), elements[element].nodes_at(side), elements[element].label);
  elements[face].groups.push_back(group);
}

int Listing::group(const Group& wanted, Offer offer) {
  const auto [entry, is_new] =
      group_positions_.try_emplace({wanted.name, wanted.number, offer}, count(groups));
  if (is_new) {
    groups.push_back(wanted);
    offers.push_back(offer);
  }
  return entry->second;
}

int Listing::dim() const {
  int highest = 0;
  for (const Element& element : elements) highest = std::max(highest, element.dim());
  return highest;
}

void add_node(Listing& listing, Numbering& numbering, long number, const Point& x) {
  const auto [entry, is_new] = numbering.try_emplace(number, count(listing.nodes));
  if (is_new)
    listing.nodes.push_back(x);
  else if (listing.nodes[entry->second] != x)
    refuse("{}: node {} is defined twice, at different places. Renumber the nodes.", listing.source, number);
}

std::vector<int> find_nodes(const Listing& listing, const Numbering& numbering,
                            const std::vector<long>& numbers, long label) {
  std::vector<int> nodes;
  nodes.reserve(numbers.size());
  for (const long number : numbers) {
    const auto found = numbering.find(number);
    // Decks write 0 for a node that is left out.
    if (found == numbering.end() && number != 0) refuse_node(listing, label, std::to_string(number));
    nodes.push_back(found == numbering.end() ? -1 : found->second);
  }
  return nodes;
}

int find_node(const Listing& listing, double number, int first, long label) {
  if (!(number >= first && number - first < count(listing.nodes) && number == std::floor(number)))
    refuse_node(listing, label, fmt::format("{}", number));
  return static_cast<int>(number - first);
}

void refuse_element(const std::string& place, long label, const std::string& kind) {
  refuse(
      "{}: element {} is a {}. Mesh with lines, triangles, quadrilaterals, tetrahedra, hexahedra, wedges or "
      "pyramids.",
      place, label, text::excerpt(kind));
}

void warn_of_thickness(Listing& listing, const std::string& place, const std::string& thickness) {
  listing.warn(
      "thickness",
      fmt::format("{}: the section's thickness or area ({}) is not applied. A plane mesh runs per unit "
                  "depth and a line per unit area, so give powers per unit too.",
                  place, text::excerpt(thickness)));
}

void warn_of_missing_element(Listing& listing, const std::string& place, long label) {
  listing.warn(
      "missing",
      fmt::format("{}: a group lists element {}, which the file lacks. The mesh may have holes, as when Gmsh "
                  "leaves out "
                  "the pyramids that a format does not know. Check the volume, or save it in another format.",
                  place, label));
}

void warn_of_joint(Listing& listing, const std::string& place, const std::string& keyword) {
  listing.warn(
      "joint",
      fmt::format(
          "{}: {} is not applied. Heat crosses only where cells share nodes; if it should cross there, "
          "merge the parts before meshing.",
          place, text::excerpt(keyword)));
}

void warn_of_broad_side(Listing& listing, const std::string& place, const std::string& name) {
  listing.warn("broad side",
               fmt::format("{}: \"{}\" names the broad side of a plane mesh, which is no boundary. Only its "
                           "edges count. Give heat that enters there as a source.",
                           place, text::excerpt(name)));
}

}  // namespace equiflux::geometry
