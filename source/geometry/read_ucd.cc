#include "equiflux/geometry/readers.h"
#include "equiflux/geometry/scanner.h"
#include "equiflux/support/text.h"

namespace equiflux::geometry {

Listing read_ucd(std::string_view content, const std::string& name) {
  static const std::map<std::string, Kind> kinds{{"pt", Kind::point},        {"line", Kind::line},
                                                 {"tri", Kind::triangle},    {"quad", Kind::quadrilateral},
                                                 {"tet", Kind::tetrahedron}, {"hex", Kind::hexahedron},
                                                 {"prism", Kind::wedge},     {"pyr", Kind::pyramid}};
  Listing listing(name);
  Scanner in(content, name);
  while (in.peek().rfind('#', 0) == 0) {
    in.word();
    in.line();
  }
  const long nodes = in.size();
  const long elements = in.size();
  in.line();

  Numbering numbering;
  for (long n = 0; n < nodes; ++n) {
    const long number = in.whole();
    Point x;
    for (double& coordinate : x) coordinate = in.number();
    add_node(listing, numbering, number, x);
  }
  for (long e = 0; e < elements; ++e) {
    const long label = in.whole();
    const int group = listing.group({{}, in.whole()});
    const std::string type = text::lower(in.word());
    const auto kind = kinds.find(type);
    if (kind == kinds.end()) refuse_element(in.place(), label, "cell of type " + type);
    std::vector<long> numbers(topology(kind->second).corners);
    for (long& number : numbers) number = in.whole();
    if (kind->second == Kind::pyramid)
      std::rotate(numbers.begin(), numbers.begin() + 1, numbers.end());  // its tip is first
    const int element = listing.add(kind->second, find_nodes(listing, numbering, numbers, label), label);
    listing.elements[element].groups.push_back(group);
  }
  return listing;
}

}  // namespace equiflux::geometry
