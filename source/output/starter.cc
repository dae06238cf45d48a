#include "equiflux/output/starter.h"

#include "equiflux/output/description.h"
#include "equiflux/support/text.h"

#include <boost/algorithm/string/replace.hpp>

#include <algorithm>

namespace equiflux::output {
namespace {

using Items = std::vector<mesh::Item>;

/// A name that cannot be typed goes by its number, if it has one.
std::string name_of(const mesh::Item& group) {
  const auto is_awkward = [](unsigned char letter) {
    return letter < ' ' || letter == '"' || letter == '\\';
  };
  if (std::none_of(group.title.begin(), group.title.end(), is_awkward))
    return as_typed(text::plain(group.title));
  return group.number ? std::to_string(*group.number) : "";
}

/// Those that can be named, the largest first: of groups that overlap, the later one wins.
Items nameable(Items groups) {
  constexpr std::size_t most = 60;
  groups.erase(
      std::remove_if(groups.begin(), groups.end(),
                     [](const mesh::Item& group) { return name_of(group).empty() || group.measure == 0; }),
      groups.end());
  std::stable_sort(groups.begin(), groups.end(),
                   [](const mesh::Item& a, const mesh::Item& b) { return a.measure > b.measure; });
  groups.resize(std::min(groups.size(), most));
  return groups;
}

bool cover(const Items& groups, std::size_t regions) {
  std::set<int> covered;
  for (const mesh::Item& group : groups) covered.insert(group.regions.begin(), group.regions.end());
  return covered.size() == regions;
}

/// One value for each name, on lines that go on.
std::string entry(const char* key, const std::vector<std::string>& names, const char* value) {
  const std::string head = fmt::format("  set {} = ", key);
  const std::string between = fmt::format(": {}; \\\n{}", value, std::string(head.size(), ' '));
  return fmt::format("{}{}: {}\n", head, text::join(names, between), value);
}

std::vector<std::string> names_of(const Items& groups) {
  std::vector<std::string> names(groups.size());
  std::transform(groups.begin(), groups.end(), names.begin(), name_of);
  return names;
}

std::string comments_on(const Items& groups, int measured_dim, int dim) {
  std::string lines;
  for (const mesh::Item& group : groups)
    lines += fmt::format("  #   {}: {} {:.4g}, from {}\n", name_of(group), measure_name(measured_dim),
                         group.measure, in_words(group.low, group.high, dim));
  return lines;
}

std::string geometry_section(const std::string& path, const mesh::CoarseMesh& mesh,
                             const problem::Parameters& given) {
  std::map<std::string, std::string> values;
  for (const problem::Entry& entry : given.entries())
    if (!entry.origin.empty()) values[entry.key.substr(entry.key.find('/') + 1)] = entry.text;
  values.erase("File");
  if (mesh.is_axisymmetric) values["Coordinates"] = "axisymmetric";
  const auto line = [](const std::string& key, const std::string& value) {
    return fmt::format("  set {} = {}\n", key, boost::replace_all_copy(value, "#", "\\#"));
  };
  std::string lines = "subsection Geometry\n" + line("File", path);
  for (const auto& [key, value] : values) lines += line(key, value);
  const auto [low, high] = span_of(list_materials(mesh));
  if (values.count("Scale") == 0)
    lines += fmt::format(
        "  # The mesh spans {}. If that is in millimetres, use this line:\n  # set Scale = 1e-3\n",
        in_words(low, high, mesh.dim()));
  return lines + "end\n";
}

std::string problem_section(const mesh::CoarseMesh& mesh, const Items& materials, int measured_dim) {
  std::vector<std::string> names = names_of(materials);
  const std::string smallest = names.empty() ? "all" : names.back();
  if (!cover(materials, mesh.materials.size())) names.insert(names.begin(), "all");
  return "subsection Problem\n  set Temperature unit = C\n"
         "  # With true, this is the state in which the body would settle, and the entries about time do not "
         "count.\n"
         "  set Steady = false\n  set End time = 600\n  set Initial value = 20\n\n" +
         (materials.empty()
              ? "  # The mesh names no materials. Geometry/Materials can define some by formulas.\n"
              : "  # The mesh's materials:\n" + comments_on(materials, measured_dim, mesh.dim())) +
         "  # In W/(m K). Steel has 45, aluminium 200, copper 400, plastics about 0.2.\n" +
         entry("Conductivity", names, "45") +
         "  # Density times specific heat, in J/(m^3 K). Steel has 3.7e6, aluminium 2.4e6, copper 3.4e6.\n" +
         entry("Heat capacity", names, "3.7e6") +
         fmt::format("  # In watts{}, spread evenly over a material.\n", measured_dim == 3 ? ""
                                                                         : measured_dim == 2
                                                                             ? " per metre of depth"
                                                                             : " per square metre") +
         entry("Power", {smallest}, "1") + "end\n";
}

std::string boundary_section(const mesh::CoarseMesh& mesh, const Items& boundaries, int measured_dim) {
  const std::vector<std::string> names =
      boundaries.empty() ? std::vector<std::string>{"all"} : names_of(boundaries);
  return "subsection Boundary\n" +
         (boundaries.empty()
              ? "  # The mesh names no boundaries. Geometry/Boundaries can define some by formulas.\n"
              : "  # The mesh's boundaries:\n" + comments_on(boundaries, measured_dim, mesh.dim())) +
         "  # Convection, in W/(m^2 K). Still air has about 10, forced air 30 to 100, flowing water 1000 and "
         "more.\n" +
         entry("Transfer coefficient", names, "10") +
         "  set Ambient temperature = 20\n  # What has no other condition is insulated.\n" +
         fmt::format(
             "  set Heat flux = 0\n  # For a fixed temperature, take the name out above and use this line:\n "
             " # set Temperature = {0}: 80\n"
             "  # Radiation adds to convection:\n  # set Emissivity = {0}: 0.9\n  # set Radiation "
             "temperature = 20\nend\n",
             names.back());
}

}  // namespace

std::string starting_file(const std::string& path, const mesh::CoarseMesh& mesh,
                          const problem::Parameters& given) {
  const int measured_dim = mesh.is_axisymmetric ? 3 : mesh.dim();
  const Items materials = nameable(list_materials(mesh));
  const Items boundaries = nameable(list_boundaries(mesh));
  std::string asked = materials.empty() ? "all" : name_of(materials.back());
  const auto is_namesake = [&](const mesh::Item& group) {
    return text::folded(name_of(group)) == text::folded(asked);
  };
  if (std::any_of(boundaries.begin(), boundaries.end(), is_namesake))
    asked.insert(asked[0] == '"' ? 1 : 0, "material ");
  return "# The names below are the mesh's own. THE VALUES ARE STAND-INS, for steel in still air: replace "
         "them with yours.\n"
         "# The units are SI. equiflux --print-parameters explains all entries.\n\n" +
         geometry_section(path, mesh, given) + "\n" + problem_section(mesh, materials, measured_dim) + "\n" +
         boundary_section(mesh, boundaries, measured_dim - 1) +
         fmt::format(
             "\nsubsection Quantities\n  # The number is how exactly you need the answer: the half-width of "
             "its guaranteed interval.\n"
             "  set Mean temperature = {}: 0.1\nend\n\nsubsection Output\n  # The quantities are also given "
             "at these times.\n"
             "  # set Times = 60, 120, 300\nend\n",
             asked);
}

}  // namespace equiflux::output
