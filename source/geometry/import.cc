#include "equiflux/geometry/import.h"

#include "equiflux/geometry/readers.h"
#include "equiflux/geometry/scanner.h"
#include "equiflux/support/limits.h"
#include "equiflux/support/text.h"

#include <boost/algorithm/string/predicate.hpp>

namespace equiflux::geometry {
namespace {

using namespace std::string_view_literals;
using boost::starts_with;

enum class Format { gmsh, vtk, vtu, abaqus, nastran, unv, ucd, medit, binary_medit, container, unknown };

/// The formats that are never text.
std::optional<Format> format_by_signature(std::string_view content) {
  if (starts_with(content, "CDF\1") || starts_with(content, "CDF\2") || starts_with(content, "CDF\5") ||
      starts_with(content, "\x89HDF"))
    return Format::container;
  if (starts_with(content, "\1\0\0\0"sv) || starts_with(content, "\0\0\0\1"sv)) return Format::binary_medit;
  return std::nullopt;
}

bool is_text(std::string_view content) {
  const bool is_utf16 =
      starts_with(content, "\xff\xfe") || starts_with(content, "\xfe\xff") ||
      (content.size() > 3 && ((content[0] == 0 && content[2] == 0) || (content[1] == 0 && content[3] == 0)));
  return is_utf16 || content.find('\0') == std::string_view::npos;
}

/// A deck may open with any amount of text, so this looks for its entries.
Format format_of_deck(std::string_view content) {
  for (Scanner in(content, ""); !in.at_end();) {
    const std::string line = text::lower(trimmed(in.line()).substr(0, 10));
    if (starts_with(line, "*node")) return Format::abaqus;
    for (const char* card : {"begin bulk", "grid ", "grid*", "grid,", "grid\t", "include '"})
      if (starts_with(line, card)) return Format::nastran;
  }
  return Format::unknown;
}

Format format_by_words(std::string_view content) {
  Scanner in(content, "");
  while (starts_with(in.peek(), "#")) {
    in.word();
    if (starts_with(text::folded(in.line().substr(0, 40)), "vtk datafile")) return Format::vtk;
  }
  if (in.at_end()) return Format::unknown;
  const std::string first = text::lower(in.word().substr(0, 30));
  if (first == "$meshformat" || first == "$nod" || first == "$comments") return Format::gmsh;
  if (first[0] == '<') return Format::vtu;
  if (first[0] == '*') return Format::abaqus;
  if (first == "meshversionformatted") return Format::medit;
  const std::size_t further_words = text::words(in.line().substr(0, 200)).size();
  if (first == "-1" && further_words == 0) return Format::unv;
  if (whole_number(first) && further_words == 4) return Format::ucd;
  return format_of_deck(content);
}

Listing read_container(std::string_view content, const std::string& name) {
  const Arrays arrays = unpack(content, name);
  if (!arrays.children("ENS_MAA").empty()) return read_med(arrays);
  if (arrays.has("coord") || arrays.has("coordx")) return read_exodus(arrays);
  refuse("{} is a netCDF or HDF5 file, but holds no mesh of Exodus II or MED. Save it in one of those.",
         name);
}

Listing read_listing(std::string content, const std::string& name, const std::string& group_array) {
  if (content.empty()) refuse("{} is empty. Export the mesh again.", name);
  const std::optional<Format> signed_as = format_by_signature(content);
  if (!signed_as && is_text(content)) content = text::decode(content);
  switch (signed_as ? *signed_as : format_by_words(content)) {
    case Format::gmsh: return read_gmsh(content, name);
    case Format::vtk: return read_vtk(content, name, group_array);
    case Format::vtu: return read_vtu(content, name, group_array);
    case Format::abaqus: return read_abaqus(content, name);
    case Format::nastran: return read_nastran(content, name);
    case Format::unv: return read_unv(content, name);
    case Format::ucd: return read_ucd(content, name);
    case Format::medit: return read_medit(content, name);
    case Format::binary_medit: return read_binary_medit(content, name);
    case Format::container: return read_container(content, name);
    case Format::unknown: break;
  }
  refuse(
      "{} is not a mesh in a known format. Save it as Gmsh .msh, VTK, VTU, Abaqus, Nastran, Exodus II, MED, "
      "UNV, Medit or UCD.\n"
      "An archive has to be unpacked first, and a .geo script or CAD file meshed, with gmsh -2 or gmsh -3.",
      name);
}

}  // namespace

RawMesh import_mesh(const problem::Geometry& geometry) {
  return read_mesh(files::read(geometry.file, limits::mesh_file_bytes), geometry.file.string(), geometry);
}

RawMesh read_mesh(std::string content, const std::string& name, const problem::Geometry& geometry) {
  Listing listing = read_listing(std::move(content), name, geometry.group_array);
  return to_raw_mesh(std::move(listing), geometry);
}

}  // namespace equiflux::geometry
