#include "equiflux/geometry/import.h"

#include "equiflux/support/error.h"
#include "equiflux/support/limits.h"
#include "equiflux/support/text.h"

namespace equiflux::geometry {

RawMesh import_mesh(const files::Path& path) {
  return read_mesh(files::read(path, limits::mesh_file_bytes), path.string());
}

RawMesh read_mesh(const std::string& content, const std::string& name) {
  const std::string head = text::lower(text::trim(text::decode(content.substr(0, 64))));
  const bool is_binary = content.find('\0') != std::string::npos && content.rfind("\xff\xfe", 0) != 0 &&
                         content.rfind("\xfe\xff", 0) != 0;
  const std::string decoded = is_binary ? std::string() : text::decode(content);
  const std::string& readable = is_binary ? content : decoded;
  if (head.rfind("# vtk", 0) == 0) return read_vtk(readable, name);
  if (head.rfind('$', 0) == 0) return read_gmsh(readable, name);

  for (const std::string& line : text::split(decoded.substr(0, 1 << 16), '\n')) {
    if (line.empty() || line[0] == '#') continue;
    if (line[0] == '*') return read_abaqus(decoded, name);
    if (const std::vector<std::string> words = text::words(line); words.size() == 5 && text::number(words[0]))
      return read_ucd(decoded, name);
    break;
  }
  refuse(
      "{} is not a mesh in a known format. Save it as Gmsh .msh (2.2 or 4.1), legacy VTK, Abaqus or UCD;\n"
      "a .geo script has to be meshed first, with gmsh -2 or gmsh -3.",
      name);
}

void refuse_element(const std::string& place, long label, const std::string& kind) {
  refuse("{}: element {} is a {}. Mesh with only triangles, quadrilaterals, tetrahedra or hexahedra.", place,
         label, text::excerpt(kind));
}

std::vector<int> find_nodes(const std::map<long, int>& positions, const std::vector<long>& numbers,
                            const std::string& place, long label) {
  std::vector<int> nodes;
  for (const long number : numbers) {
    const auto found = positions.find(number);
    if (found == positions.end())
      refuse("{}: element {} has node {}, which the file lacks. Export the mesh again.", place, label,
             number);
    nodes.push_back(found->second);
  }
  return nodes;
}

}  // namespace equiflux::geometry
