#include "equiflux/data/conditions.h"

#include "equiflux/data/names.h"
#include "equiflux/mesh/bodies.h"
#include "equiflux/support/text.h"

#include <algorithm>
#include <utility>

namespace equiflux::data {
namespace {

using formula::Expression;
using problem::ByName;
using problem::NamedFormula;

bool has(const std::vector<int>& regions, int region) {
  return std::find(regions.begin(), regions.end(), region) != regions.end();
}

/// Whether each boundary region has a face that does not lie on the axis.
std::vector<bool> regions_with_area(const mesh::CoarseMesh& mesh) {
  std::vector<bool> has_area(mesh.boundaries.size());
  for (const mesh::Tree& tree : mesh.trees)
    for (int f = 0; f < mesh.reference.faces(); ++f)
      if (tree.boundaries[f] >= 0 && !mesh.lies_on_axis(tree, f)) has_area[tree.boundaries[f]] = true;
  return has_area;
}

/// ε σ (T_r⁴ − T⁴), in kelvin.
Expression radiated(const problem::Physics& physics, const BoundaryItems& items) {
  constexpr double stefan_boltzmann = 5.670374419e-8;
  if (!physics.absolute_zero)
    physics.emissivity.entry.refuse(
        "radiation needs absolute temperatures. Set Problem/Temperature unit to K or C.");
  const Expression own = Expression::variable(formula::temperature_variable) - *physics.absolute_zero;
  const Expression around = items.radiation_temperature->value.value_or(0) - *physics.absolute_zero;
  return stefan_boltzmann * items.emissivity->value.value_or(0) *
         (power(around, 4) - power(apply(formula::Op::max, own, 0), 4));
}

/// Convection stays in the cells' matrices and in the energy norm if it can: the proofs for a conductivity
/// that depends on u need it as a loss, and a loss is weighed by a face's area, not by a film that varies.
void gather_exchange(const problem::Physics& physics, BoundaryItems& items) {
  const auto add = [&](const Expression& heat, const ByName& parameter) {
    items.exchange = items.exchange + heat;
    if (items.exchange_entry == nullptr) items.exchange_entry = &parameter.entry;
  };
  if (items.flux != nullptr && items.flux->depends_on(formula::temperature_mask))
    add(std::exchange(items.flux, nullptr)->value.value_or(0), physics.heat_flux);
  const NamedFormula* transfer = items.transfer;
  const bool has_other_loss = items.exchange_entry != nullptr || items.emissivity != nullptr;
  if (transfer != nullptr && transfer->value &&
      (transfer->depends_on(formula::temperature_mask) || depends_on_temperature(physics.conductivity) ||
       (has_other_loss && transfer->depends_on(formula::space_mask)))) {
    if (const std::optional<double> alpha = transfer->value->constant(); alpha && !(*alpha >= 0))
      physics.transfer_coefficient.entry.refuse("it is {:g}. Give a positive value.", *alpha);
    const Expression ambient = items.ambient->value.value_or(physics.exact ? physics.exact->expression() : 0);
    add(*transfer->value * (ambient - Expression::variable(formula::temperature_variable)),
        physics.transfer_coefficient);
    items.transfer = items.ambient = nullptr;
  }
  if (items.emissivity != nullptr) add(radiated(physics, items), physics.emissivity);
}

class Chooser {
 public:
  Chooser(const problem::Physics& physics, const mesh::CoarseMesh& mesh)
      : physics_(physics), mesh_(mesh), has_area_(regions_with_area(mesh)) {
    for (const ByName* parameter :
         {&physics.temperature, &physics.heat_flux, &physics.boundary_power, &physics.transfer_coefficient,
          &physics.ambient_temperature, &physics.emissivity, &physics.radiation_temperature}) {
      for (const NamedFormula& item : parameter->items) check_name(*parameter, item);
      matches_[parameter] = match_names(*parameter, mesh.boundaries, "boundaries");
      is_unset_ = is_unset_ && parameter->items.empty();
    }
  }

  BoundaryItems items_of(int region) const {
    if (region == mesh_.contact_region || !has_area_[region]) return {};
    const NamedFormula* temperature = item(physics_.temperature, region);
    const ByName* other = nullptr;
    for (const ByName* parameter :
         {&physics_.heat_flux, &physics_.boundary_power, &physics_.transfer_coefficient,
          &physics_.ambient_temperature, &physics_.emissivity, &physics_.radiation_temperature})
      if (item(*parameter, region) != nullptr && (other == nullptr || is_for_all(*other, region)))
        other = parameter;
    // A boundary's own name overrides `all`.
    if (temperature != nullptr && other != nullptr &&
        is_for_all(physics_.temperature, region) == is_for_all(*other, region))
      other->entry.refuse("{} also has a Boundary/Temperature. Keep one condition there.",
                          describe(mesh_.boundaries[region]));
    if (other != nullptr && (temperature == nullptr || is_for_all(physics_.temperature, region)))
      return natural(region);
    return {temperature != nullptr || is_unset_, temperature};
  }

 private:
  const NamedFormula* item(const ByName& parameter, int region) const {
    return matches_.at(&parameter)[region];
  }

  bool is_for_all(const ByName& parameter, int region) const {
    const std::string& name = item(parameter, region)->name;
    const mesh::Region& groups = mesh_.boundaries[region];
    return problem::is_all(name) &&
           std::none_of(groups.begin(), groups.end(),
                        [&](const geometry::Group& group) { return group.name == name; });
  }

  void check_name(const ByName& parameter, const NamedFormula& item) const {
    refuse_interior_surface(item.name, parameter.entry, mesh_, "a boundary condition");
    const std::vector<int> named = regions_named(item.name, mesh_.boundaries);
    const bool says_insulated =
        &parameter == &physics_.heat_flux && (!item.value || item.value->constant() == 0.0);
    if (!named.empty() && !says_insulated &&
        std::none_of(named.begin(), named.end(), [&](int r) { return has_area_[r]; }))
      parameter.entry.refuse(
          "\"{}\" lies on the axis, which is inside the body and takes no condition. Remove it.",
          text::excerpt(item.name));
  }

  /// A coefficient and the temperature that goes with it. The latter may be given for `all`.
  std::array<const NamedFormula*, 2> pair_on(int region, const ByName& coefficient,
                                             const ByName& temperature) const {
    const std::array pair{item(coefficient, region), item(temperature, region)};
    const auto refuse_lack = [&](const ByName& given, const ByName& missing) {
      given.entry.refuse("{} has no {}. Add one.", describe(mesh_.boundaries[region]), missing.entry.key);
    };
    if (pair[0] != nullptr && pair[1] == nullptr) refuse_lack(coefficient, temperature);
    if (pair[0] == nullptr && pair[1] != nullptr &&
        (!is_for_all(temperature, region) || coefficient.items.empty()))
      refuse_lack(temperature, coefficient);
    return {pair[0], pair[0] != nullptr ? pair[1] : nullptr};
  }

  BoundaryItems natural(int region) const {
    BoundaryItems items;
    items.flux = item(physics_.heat_flux, region);
    const auto [transfer, ambient] =
        pair_on(region, physics_.transfer_coefficient, physics_.ambient_temperature);
    const auto [emissivity, radiation] = pair_on(region, physics_.emissivity, physics_.radiation_temperature);
    items.transfer = transfer;
    items.ambient = ambient;
    items.emissivity = emissivity;
    items.radiation_temperature = radiation;
    items.surroundings = ambient != nullptr ? ambient : radiation;
    if (items.flux != nullptr && !items.flux->value) items.derived = &physics_.heat_flux;
    if (ambient != nullptr && !ambient->value) items.derived = &physics_.ambient_temperature;
    gather_exchange(physics_, items);
    return items;
  }

  const problem::Physics& physics_;
  const mesh::CoarseMesh& mesh_;
  std::vector<bool> has_area_;
  std::map<const ByName*, std::vector<const NamedFormula*>> matches_;
  bool is_unset_ = true;
};

/// The faces that one item of Boundary/Contact conductance names.
class Joining {
 public:
  Joining(const NamedFormula& item, const problem::Entry& entry, const mesh::CoarseMesh& mesh)
      : surfaces_(regions_named(item.name, mesh.surfaces)) {
    if (!surfaces_.empty()) return;
    const std::vector<std::string> sides = text::split(item.name, '|');
    if (sides.size() != 2) {
      std::vector<std::string> titles;
      for (const auto& title : group_titles(mesh.surfaces)) titles.push_back(title.first);
      entry.refuse(
          "\"{}\" is no interior surface{}.\nName two materials, as in chip | sink: 5e3, or a surface inside "
          "the mesh; it has {}.",
          text::excerpt(item.name),
          regions_named(item.name, mesh.boundaries).empty() ? "" : ", but an outer boundary",
          titles.empty() ? "none" : text::excerpt(text::join(titles, ", ")));
    }
    for (const int side : {0, 1}) {
      std::string name = sides[side];
      name.erase(std::remove(name.begin(), name.end(), '"'), name.end());
      const ByName one{entry, {{name, std::nullopt, ""}}};
      for (const NamedFormula* match : match_names(one, mesh.materials, "materials"))
        is_on_side_[side].push_back(match != nullptr);
    }
  }

  bool joins(const mesh::Tree& a, int face, const mesh::Tree& b) const {
    if (!surfaces_.empty()) return has(surfaces_, a.surfaces[face]);
    const auto parts = [&](int first, int second) { return is_on_side_[0][first] && is_on_side_[1][second]; };
    // Cells that are on both sides, as overlapping groups and `all` make them, touch only those that are not.
    return parts(a.material, b.material) != parts(b.material, a.material);
  }

 private:
  std::vector<int> surfaces_;
  std::array<std::vector<bool>, 2> is_on_side_;  ///< for each material
};

}  // namespace

std::vector<BoundaryItems> boundary_items(const problem::Physics& physics, const mesh::CoarseMesh& mesh) {
  const Chooser chooser(physics, mesh);
  std::vector<BoundaryItems> items(mesh.boundaries.size());
  for (int region = 0; region < count(items); ++region) items[region] = chooser.items_of(region);
  return items;
}

void refuse_interior_surface(const std::string& name, const problem::Entry& entry,
                             const mesh::CoarseMesh& mesh, const char* wanted) {
  if (!regions_named(name, mesh.surfaces).empty() && regions_named(name, mesh.boundaries).empty() &&
      !problem::is_all(name))
    entry.refuse(
        "\"{}\" is an interior surface, with cells on both sides, and cannot have {}.\nOnly Boundary/Contact "
        "conductance applies there. A thin material in its place can have a Problem/Power, and a mean "
        "temperature.",
        text::excerpt(name), wanted);
}

ContactItems contact_items(const ByName& conductance, const mesh::CoarseMesh& mesh) {
  ContactItems items;
  if (conductance.items.empty()) return items;
  const std::vector<mesh::Joint> joints = mesh::joints(mesh);
  for (const NamedFormula& item : conductance.items) {
    const Joining joining(item, conductance.entry, mesh);
    const std::size_t before = items.size();
    for (const auto& [trees, faces] : joints) {
      if (!joining.joins(mesh.trees[trees[0]], faces[0], mesh.trees[trees[1]])) continue;
      for (const int side : {0, 1})
        if (const auto [known, is_new] = items.try_emplace({trees[side], faces[side]}, &item); !is_new)
          conductance.entry.refuse(R"("{}" and "{}" name the same faces. Keep one.)",
                                   text::excerpt(known->second->name), text::excerpt(item.name));
    }
    if (items.size() == before)
      conductance.entry.refuse(
          "\"{}\" names no face: the two share none. If they touch, merge their nodes there (Gmsh: "
          "BooleanFragments).",
          text::excerpt(item.name));
  }
  return items;
}

std::vector<formula::Expression> power_densities(const ByName& power,
                                                 const std::vector<mesh::Region>& regions,
                                                 const std::vector<double>& measures) {
  std::vector<formula::Expression> densities(regions.size());
  const std::vector<const NamedFormula*> matches = match_names(power, regions, "materials");
  for (const NamedFormula& item : power.items) {
    std::vector<int> named = regions_named(item.name, regions);
    const bool is_for_all = named.empty();
    for (int r = 0; r < count(regions) && is_for_all; ++r)
      if (matches[r] == &item) named.push_back(r);
    double measure = 0;
    for (const int r : named) measure += measures[r];
    if (!(measure > 0))
      power.entry.refuse("nothing is left for \"{}\" to spread over. Remove it.", text::excerpt(item.name));
    for (const int r : named) densities[r] = densities[r] + item.value.value_or(0) / measure;
  }
  return densities;
}

}  // namespace equiflux::data
