#include "equiflux/geometry/vtk_grid.h"

#include "equiflux/support/text.h"

#include <algorithm>
#include <regex>

namespace equiflux::geometry {
namespace {

using CellArray = VtkGrid::CellArray;

/// How strongly an array's name and type suggest the groups, the strongest first.
enum class Claim { materials, regions, whole_numbers, reals, bookkeeping };

Claim claim_of(const CellArray& array) {
  static const std::regex materials("physical|material|(^|[^a-z])mat(id|no|num|index|type)?s?($|[^a-z])");
  static const std::regex bookkeeping(
      "partition|rank|proc|^subdomain(_?id)?$|level|manifold|geometrical|original|global|ghost|degree");
  static const std::regex regions(
      "entity|region|domain|attribute|block|object|group|zone|marker|label|tag|part|prop|(^|[^a-z])(ref|pid)("
      "$|[^a-z])");
  const std::string name = text::lower(array.name.substr(0, 100));
  if (std::regex_search(name, materials)) return Claim::materials;
  if (std::regex_search(name, bookkeeping)) return Claim::bookkeeping;
  if (std::regex_search(name, regions)) return Claim::regions;
  return array.is_real ? Claim::reals : Claim::whole_numbers;
}

bool can_be_groups(const VtkGrid::Values& values, std::size_t cells) {
  const auto is_whole = [](double value) { return value == std::floor(value) && std::abs(value) < 1e15; };
  return (values.numbers.empty() ? values.words.size() : values.numbers.size()) == cells &&
         std::all_of(values.numbers.begin(), values.numbers.end(), is_whole);
}

bool varies(const VtkGrid::Values& values) {
  const auto differ = [](const auto& all) {
    return std::adjacent_find(all.begin(), all.end(), std::not_equal_to<>()) != all.end();
  };
  return differ(values.numbers) || differ(values.words);
}

/// VTK marks the cells that are no part of the body: copies from another piece, refined ones and hidden ones.
std::vector<bool> ghosts_of(const VtkGrid& grid, Listing& listing) {
  constexpr long duplicate = 1, refined = 8, hidden = 32;
  std::vector<bool> is_ghost(grid.types.size());
  for (const CellArray& array : grid.arrays)
    if (const VtkGrid::Values marks = array.name == "vtkGhostType" ? array.load() : VtkGrid::Values();
        can_be_groups(marks, is_ghost.size()))
      for (std::size_t c = 0; c < marks.numbers.size(); ++c)
        is_ghost[c] = (static_cast<long>(marks.numbers[c]) & (duplicate | refined | hidden)) != 0;
  if (const auto ghosts = std::count(is_ghost.begin(), is_ghost.end(), true); ghosts > 0)
    listing.warn("piece", fmt::format("{}: {} cells are marked as hidden, or as copies from another piece, "
                                      "and are left out. Check that this file holds the whole body.",
                                      listing.source, ghosts));
  return is_ghost;
}

VtkGrid::Values groups_by_name(const VtkGrid& grid, const std::string& name, const std::string& source) {
  std::vector<std::string> names;
  for (const CellArray& array : grid.arrays) {
    names.push_back(text::excerpt(array.name));
    if (text::folded(array.name) != text::folded(name)) continue;
    VtkGrid::Values values = array.load();
    if (!can_be_groups(values, grid.types.size()))
      refuse(
          "{}: \"{}\" does not hold a whole number or a name for each cell. Name another Geometry/Group "
          "array.",
          source, names.back());
    return values;
  }
  refuse("{} has no array \"{}\" on its cells, for Geometry/Group array. It has: {}.", source,
         text::excerpt(name), names.empty() ? "none" : text::join(names, ", "));
}

/// Those of the array with the strongest claim. A doubtful choice gets a warning.
VtkGrid::Values likeliest_groups(const VtkGrid& grid, Listing& listing) {
  std::multimap<Claim, const CellArray*> candidates;
  for (const CellArray& array : grid.arrays)
    if (array.name != "vtkGhostType") candidates.emplace(claim_of(array), &array);
  for (auto chosen = candidates.begin(); chosen != candidates.end(); ++chosen) {
    VtkGrid::Values values = chosen->second->load();
    if (!can_be_groups(values, grid.types.size())) continue;
    std::string doubt = chosen->first >= Claim::reals ? "it may hold something else" : "";
    // An array with one value throughout tells less than one with a weaker name.
    const auto last =
        candidates.upper_bound(varies(values) ? chosen->first : std::max(chosen->first, Claim::regions));
    for (auto rival = std::next(chosen); rival != last && doubt.empty(); ++rival)
      if (const VtkGrid::Values others = rival->second->load();
          can_be_groups(others, grid.types.size()) && others.numbers != values.numbers &&
          (rival->first == chosen->first || varies(others)))
        doubt = fmt::format("\"{}\" might hold them as well", text::excerpt(rival->second->name));
    if (!doubt.empty())
      listing.warn(
          "groups",
          fmt::format(
              "{}: the groups are taken from the array \"{}\", but {}. Choose with Geometry/Group array.",
              listing.source, text::excerpt(chosen->second->name), doubt));
    return values;
  }
  return {};
}

namespace type {
constexpr int empty = 0, poly_vertex = 2, poly_line = 4, triangle_strip = 6, polygon = 7, pixel = 8,
              voxel = 11, quadratic_linear_quad = 30, first_lagrange = 68, first_bezier = 75;
}

std::optional<Kind> kind_of(double number, int nodes) {
  static const std::map<Kind, std::vector<double>> types{{Kind::point, {1}},
                                                         {Kind::line, {3, 21, 35, 68, 75}},
                                                         {Kind::triangle, {5, 22, 34, 69, 76}},
                                                         {Kind::quadrilateral, {8, 9, 23, 28, 30, 70, 77}},
                                                         {Kind::tetrahedron, {10, 24, 71, 78}},
                                                         {Kind::hexahedron, {11, 12, 25, 29, 33, 72, 79}},
                                                         {Kind::wedge, {13, 26, 31, 32, 73, 80}},
                                                         {Kind::pyramid, {14, 27, 74, 81}}};
  if (number == type::polygon && (nodes == 3 || nodes == 4)) return kind_of_side(nodes);
  for (const auto& [kind, numbers] : types)
    if (std::count(numbers.begin(), numbers.end(), number) > 0) return kind;
  return std::nullopt;
}

/// Whether the nodes after the corners are those of a cell of second order. Bézier cells have control points
/// instead, and Lagrange cells may have other degrees along their axes.
bool has_usual_middles(double number, Kind kind, int nodes) {
  static const std::map<Kind, std::vector<int>> counts{{Kind::line, {3}},          {Kind::triangle, {6, 7}},
                                                       {Kind::quadrilateral, {9}}, {Kind::tetrahedron, {10}},
                                                       {Kind::hexahedron, {27}},   {Kind::wedge, {18}},
                                                       {Kind::pyramid, {14}}};
  if (number < type::first_lagrange) return true;
  return number < type::first_bezier && std::count(counts.at(kind).begin(), counts.at(kind).end(), nodes) > 0;
}

void add_cell(double number, std::vector<int> nodes, long label, Listing& listing) {
  if (number == type::empty || number == type::poly_vertex) return;
  if (number == type::poly_line || number == type::triangle_strip) {
    const int corners = number == type::poly_line ? 2 : 3;
    for (int n = 0; n + corners <= count(nodes); ++n)
      listing.add(kind_of_side(corners), {nodes.begin() + n, nodes.begin() + n + corners}, label);
    return;
  }
  const std::optional<Kind> kind = kind_of(number, count(nodes));
  if (!kind)
    refuse_element(listing.source, label,
                   fmt::format("polygon, polyhedron or other cell of VTK type {:g}", number));
  for (int c = 2; c + 1 < count(nodes) && (number == type::pixel || number == type::voxel); c += 4)
    std::swap(nodes[c], nodes[c + 1]);
  if (number == type::quadratic_linear_quad && nodes.size() == 6) nodes.insert(nodes.begin() + 5, -1);
  if (count(nodes) > topology(*kind).corners && !has_usual_middles(number, *kind, count(nodes))) {
    nodes.resize(topology(*kind).corners);
    listing.order = 3;
  }
  listing.add(*kind, nodes, label);
}

}  // namespace

void list_cells(const VtkGrid& grid, const std::string& group_array, Listing& listing) {
  if (grid.types.size() + 1 != grid.offsets.size())
    refuse("{}: the file is cut off, or its cells and their types do not match. Export the mesh again.",
           listing.source);
  const VtkGrid::Values groups = group_array.empty() ? likeliest_groups(grid, listing)
                                                     : groups_by_name(grid, group_array, listing.source);
  const std::vector<bool> is_ghost = ghosts_of(grid, listing);
  for (long c = 0; c < count(grid.types); ++c) {
    if (is_ghost[c]) continue;
    if (!(grid.offsets[c] >= 0 && grid.offsets[c] <= grid.offsets[c + 1] &&
          grid.offsets[c + 1] <= count(grid.connectivity)))
      refuse("{}: element {} has too few nodes. Export the mesh again.", listing.source, c);
    std::vector<int> nodes;
    for (auto n = static_cast<long>(grid.offsets[c]); n < static_cast<long>(grid.offsets[c + 1]); ++n)
      nodes.push_back(find_node(listing, grid.connectivity[n], 0, c));
    const int first = count(listing.elements);
    add_cell(grid.types[c], std::move(nodes), c, listing);
    for (int e = first; e < count(listing.elements); ++e)
      if (!groups.numbers.empty())
        listing.elements[e].groups = {listing.group({{}, static_cast<long>(groups.numbers[c])})};
      else if (!groups.words.empty() && !groups.words[c].empty())
        listing.elements[e].groups = {listing.group({text::decode(groups.words[c]), {}})};
  }
}

}  // namespace equiflux::geometry
