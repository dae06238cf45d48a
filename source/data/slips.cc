#include "equiflux/data/slips.h"

#include "equiflux/data/conditions.h"
#include "equiflux/data/names.h"
#include "equiflux/support/text.h"

#include <algorithm>

namespace equiflux::data {
namespace {

using problem::ByName;
using problem::Physics;
using Warning = std::optional<std::string>;

struct Range {
  double low, high;

  bool holds(double value) const { return value >= low && value <= high; }
};

// In SI units. Conductivities run from aerogel to diamond.
constexpr Range real_conductivities{0.01, 3000}, of_metals{10, 3000}, real_capacities{1e4, 1e7},
    specific_heats{100, 5000};

/// A value for each item: at room temperature and the origin, if it varies.
std::vector<double> typical_values(const ByName& parameter, const Physics& physics) {
  constexpr double room = 293.15;
  std::map<int, formula::Expression> where{
      {formula::temperature_variable, room + physics.absolute_zero.value_or(-273.15)}};
  for (int variable = 0; variable < 4; ++variable) where[variable] = 0;
  std::vector<double> values;
  for (const problem::NamedFormula& item : parameter.items)
    values.push_back(substituted(item.value.value_or(NAN), where).constant().value_or(NAN));
  return values;
}

/// What the materials' data look like.
struct Looks {
  explicit Looks(const Physics& physics)
      : conductivities(typical_values(physics.conductivity, physics)),
        capacities(typical_values(physics.heat_capacity, physics)) {}

  static bool any_in(const std::vector<double>& values, Range range) {
    return std::any_of(values.begin(), values.end(), [&](double value) { return range.holds(value); });
  }

  /// Problems without units have powers of ten, or a 1 beside other small numbers.
  bool has_real_conductivities() const {
    std::vector<double> uneven;
    for (const double value : conductivities) {
      if (!real_conductivities.holds(value)) return false;
      if (std::abs(std::remainder(std::log10(value), 1)) > 1e-9) uneven.push_back(value);
    }
    return any_in(uneven, of_metals) || (!uneven.empty() && !any_in(conductivities, {1, 1}));
  }

  std::vector<double> conductivities, capacities;
};

/// Gases and foams do have capacities of that size, but hardly conduct.
bool has_specific_heat(const Physics& physics, const Looks& looks) {
  constexpr Range of_dense_solids{0.1, HUGE_VAL};
  const Range suspect = Looks::any_in(looks.capacities, real_capacities) ? of_dense_solids : of_metals;
  for (int c = 0; c < count(looks.capacities); ++c)
    for (int k = 0; k < count(looks.conductivities); ++k) {
      const bool is_same_material = looks.capacities.size() == 1 || looks.conductivities.size() == 1 ||
                                    physics.heat_capacity.items[c].name == physics.conductivity.items[k].name;
      if (is_same_material && specific_heats.holds(looks.capacities[c]) &&
          suspect.holds(looks.conductivities[k]))
        return true;
    }
  return false;
}

Warning of_capacity(const Physics& physics, const Looks& looks) {
  if (physics.is_steady || !looks.has_real_conductivities()) return std::nullopt;
  if (physics.heat_capacity.entry.origin.empty())
    return fmt::format(
        "{} looks like that of a real material, but Problem/Heat capacity has its default of 1, so heat "
        "spreads about a million times too fast. Give density times specific heat (steel: 3.7e6), or set it "
        "to 1 if that is meant.",
        physics.conductivity.entry.label());
  if (has_specific_heat(physics, looks))
    return fmt::format(
        "{} looks like a specific heat, in J/(kg K). It is per volume: multiply it by the density.",
        physics.heat_capacity.entry.label());
  return std::nullopt;
}

/// Real bodies of this size are of soil or concrete, and are followed for long enough that heat gets into
/// them.
Warning of_millimetres(const Physics& physics, const Looks& looks, const mesh::CoarseMesh& mesh) {
  constexpr double suspicious_size = 10, shallow = 0.01;
  const auto [low, high] = mesh.bounding_box();
  const double size = (high - low).maxCoeff();
  const bool has_si_capacity = Looks::any_in(looks.capacities, real_capacities);
  const bool has_si_loads =
      physics.absolute_zero || !physics.power.items.empty() || !physics.boundary_power.items.empty() ||
      Looks::any_in(typical_values(physics.transfer_coefficient, physics), {2, HUGE_VAL});
  if (size < suspicious_size ||
      !(has_si_capacity || (physics.is_steady && has_si_loads && looks.has_real_conductivities())))
    return std::nullopt;
  const double diffusivity = *std::max_element(looks.conductivities.begin(), looks.conductivities.end()) /
                             *std::max_element(looks.capacities.begin(), looks.capacities.end());
  const bool stays_at_surface =
      !physics.is_steady && std::sqrt(diffusivity * physics.end_time) < shallow * size;
  if (!stays_at_surface && !Looks::any_in(looks.conductivities, of_metals)) return std::nullopt;
  return fmt::format(
      "The data look like SI units, in which the body is {:g} metres long. If the mesh is in millimetres, "
      "set Geometry/Scale = 1e-3; if not, set it to 1.",
      size);
}

/// The groups with a face on which no parameter says anything.
std::vector<std::string> boundaries_left_out(const Physics& physics, const mesh::CoarseMesh& mesh) {
  std::vector<bool> is_left(mesh.boundaries.size());
  for (const mesh::Tree& tree : mesh.trees)
    for (int f = 0; f < mesh.reference.faces(); ++f)
      if (tree.boundaries[f] >= 0 && !mesh.lies_on_axis(tree, f)) is_left[tree.boundaries[f]] = true;
  for (const ByName* parameter : {&physics.temperature, &physics.heat_flux, &physics.boundary_power,
                                  &physics.transfer_coefficient, &physics.emissivity}) {
    const std::vector<const problem::NamedFormula*> matches =
        match_names(*parameter, mesh.boundaries, "boundaries");
    for (int r = 0; r < count(matches); ++r) is_left[r] = is_left[r] && matches[r] == nullptr;
  }
  std::vector<std::string> titles;
  // A group that is only partly left out is a wider one, such as all of a part's surface.
  for (const auto& [title, regions] : group_titles(mesh.boundaries))
    if (std::all_of(regions.begin(), regions.end(), [&](int r) { return is_left[r]; }))
      titles.push_back(title);
  return titles;
}

Warning of_boundaries(const Physics& physics, const Looks& looks, bool is_from_file,
                      const mesh::CoarseMesh& mesh) {
  const std::vector<std::string> left = boundaries_left_out(physics, mesh);
  if (left.empty()) return std::nullopt;
  const std::vector<BoundaryItems> items = boundary_items(physics, mesh);
  const auto has_default_temperature = [](const BoundaryItems& item) {
    return item.is_dirichlet && item.temperature == nullptr;
  };
  const std::string names = text::excerpt(text::join(left, ", "));
  if (std::none_of(items.begin(), items.end(), has_default_temperature))
    return fmt::format(
        "No condition is given on the boundary {}, so it is insulated by default. Give it one, or confirm "
        "that with Boundary/Heat flux = all: 0.",
        names);
  const bool is_real =
      Looks::any_in(looks.capacities, real_capacities) || (is_from_file && looks.has_real_conductivities());
  if (physics.exact || !is_real) return std::nullopt;
  return fmt::format(
      "No condition is given on any boundary ({}), so all of it is held at the temperature 0 by default. "
      "Give conditions, or confirm that with Boundary/Temperature = all: 0.",
      names);
}

}  // namespace

std::vector<std::string> likely_slips(const problem::Settings& settings, bool is_scale_given,
                                      const mesh::CoarseMesh& mesh) {
  const Physics& physics = settings.physics;
  const Looks looks(physics);
  // An exact solution marks a study of the method, whose numbers need not be real.
  const bool is_real = !physics.exact && !looks.conductivities.empty() && !looks.capacities.empty();
  std::vector<std::string> warnings;
  for (const Warning& warning :
       {is_real ? of_capacity(physics, looks) : std::nullopt,
        is_real && !is_scale_given ? of_millimetres(physics, looks, mesh) : std::nullopt,
        of_boundaries(physics, looks, !settings.geometry.file.empty(), mesh)})
    if (warning) warnings.push_back(*warning);
  return warnings;
}

}  // namespace equiflux::data
