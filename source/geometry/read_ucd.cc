#include "equiflux/geometry/import.h"
#include "equiflux/geometry/scanner.h"
#include "equiflux/support/error.h"
#include "equiflux/support/text.h"

namespace equiflux::geometry {

RawMesh read_ucd(const std::string& content, const std::string& name) {
  using basis::ReferenceCell;
  static const std::map<std::string, ReferenceCell> kinds{
      {"pt", ReferenceCell(0)},   {"line", ReferenceCell(1)},      {"tri", ReferenceCell(2, true)},
      {"quad", ReferenceCell(2)}, {"tet", ReferenceCell(3, true)}, {"hex", ReferenceCell(3)}};
  RawMesh mesh;
  mesh.source = name;
  Scanner in(content, name);
  while (in.peek().rfind('#', 0) == 0) {
    in.word();
    in.line();
  }
  const long nodes = in.size();
  const long elements = in.size();
  in.line();

  std::map<long, int> positions;
  for (long n = 0; n < nodes; ++n) {
    positions[in.whole()] = count(mesh.nodes);
    for (double& coordinate : mesh.nodes.emplace_back()) coordinate = in.number();
  }
  for (long e = 0; e < elements; ++e) {
    const long label = in.whole();
    const int group = mesh.group({{}, in.whole()});
    const std::string type = text::lower(in.word());
    const auto kind = kinds.find(type);
    if (kind == kinds.end())
      refuse_element(in.place(), label, type == "pyr" ? "pyramid" : type == "prism" ? "wedge (prism)" : type);
    std::vector<long> numbers(kind->second.corners());
    for (long& number : numbers) number = in.whole();
    mesh.add(kind->second, find_nodes(positions, numbers, in.place(), label), {group}, label);
  }
  return mesh;
}

}  // namespace equiflux::geometry
