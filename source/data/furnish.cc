#include "equiflux/data/furnish.h"

#include "equiflux/data/conditions.h"
#include "equiflux/data/laws.h"
#include "equiflux/data/names.h"
#include "equiflux/data/reference_state.h"

namespace equiflux::data {
namespace {

using problem::ByName;
using problem::NamedFormula;

class Furnisher {
 public:
  Furnisher(const problem::Physics& physics, std::vector<BoundaryItems> boundaries, mesh::CoarseMesh& mesh)
      : physics_(physics),
        mesh_(mesh),
        conductivities_(match_names(physics.conductivity, mesh.materials, "materials")),
        capacities_(match_names(physics.heat_capacity, mesh.materials, "materials")),
        boundaries_(std::move(boundaries)),
        contacts_(contact_items(physics.contact_conductance, mesh)),
        read_(mesh) {}

  void furnish() {
    if (!contacts_.empty()) {
      mesh_.contact_region = count(mesh_.boundaries);
      mesh_.boundaries.emplace_back();
    }
    for (const auto& [side, item] : contacts_)
      mesh_.trees[side.first].boundaries[side.second] = count(mesh_.boundaries) - 1;
    for (int t = 0; t < count(mesh_.trees); ++t) furnish(t, mesh_.trees[t]);
  }

 private:
  Law of_material(const ByName& parameter, const NamedFormula* item, const mesh::Tree& tree) {
    if (parameter.items.empty()) return {};
    if (item == nullptr)
      parameter.entry.refuse("there is no value for {}. Add one, or one for all.",
                             describe(mesh_.materials[tree.material]));
    return read_(*item, parameter.entry, tree, mesh_.reference.entities().back());
  }

  /// The item that gives a face its transfer coefficient or contact conductance, or null.
  const NamedFormula* film_item(int t, int face) const {
    const int region = mesh_.trees[t].boundaries[face];
    if (region == mesh_.contact_region) return contacts_.at({t, face});
    return region < 0 || mesh_.lies_on_axis(mesh_.trees[t], face) ? nullptr : boundaries_[region].transfer;
  }

  void furnish(int t, mesh::Tree& tree) {
    const Law conductivity = of_material(physics_.conductivity, conductivities_[tree.material], tree);
    const Law capacity = of_material(physics_.heat_capacity, capacities_[tree.material], tree);
    mesh::Typical& typical = tree.typical.emplace(mesh::Typical{conductivity.typical, capacity.typical});
    bool varies = conductivity.formula || capacity.formula;

    mesh::Medium::Formulas formulas;
    std::array<Law, 6> transfer;
    for (int f = 0; f < mesh_.reference.faces(); ++f) {
      const NamedFormula* item = film_item(t, f);
      if (item == nullptr) continue;
      const ByName& parameter = tree.boundaries[f] == mesh_.contact_region ? physics_.contact_conductance
                                                                           : physics_.transfer_coefficient;
      transfer[f] = read_(*item, parameter.entry, tree, mesh_.reference.face(f));
      typical.transfer[f] = transfer[f].typical;
      if (transfer[f].formula) formulas.transfer[f] = item->value;
      varies = varies || transfer[f].formula;
    }
    if (!varies && !conductivity.is_tensor) return;

    std::array<double, 9> numbers{};
    std::copy_n(conductivity.central.data(), numbers.size(), numbers.begin());
    if (conductivity.formula)
      formulas.conductivity = read_.entries_of(*conductivities_[tree.material]);
    else if (conductivity.is_tensor)
      std::copy(numbers.begin(), numbers.end(), formulas.conductivity.emplace().begin());
    if (capacity.formula) formulas.capacity = capacities_[tree.material]->value;

    // The cells of one constant tensor share their medium, and so their shapes.
    std::shared_ptr<const mesh::Medium>& medium = varies ? tree.medium : constant_[numbers];
    if (!medium) medium = make_medium(conductivity, capacity, transfer, std::move(formulas));
    tree.medium = medium;
  }

  const problem::Physics& physics_;
  mesh::CoarseMesh& mesh_;
  std::vector<const NamedFormula*> conductivities_, capacities_;
  std::vector<BoundaryItems> boundaries_;
  ContactItems contacts_;
  LawReader read_;
  std::map<std::array<double, 9>, std::shared_ptr<const mesh::Medium>> constant_;
};

void warn_of_half_interior_names(const problem::Physics& physics, mesh::CoarseMesh& mesh) {
  for (const ByName* parameter : {&physics.temperature, &physics.heat_flux, &physics.boundary_power,
                                  &physics.transfer_coefficient, &physics.emissivity})
    for (const NamedFormula& item : parameter->items)
      if (!regions_named(item.name, mesh.surfaces).empty())
        mesh.warnings.push_back(fmt::format(
            "{}: a part of \"{}\" is an interior surface. The condition holds only on its outer part.",
            parameter->entry.label(), item.name));
}

void warn_of_z(const problem::Physics& physics, mesh::CoarseMesh& mesh) {
  constexpr unsigned z = 1U << 2U;
  for (const ByName* parameter :
       {&physics.source, &physics.initial_value, &physics.conductivity, &physics.heat_capacity,
        &physics.temperature, &physics.heat_flux, &physics.transfer_coefficient, &physics.ambient_temperature,
        &physics.contact_conductance, &physics.emissivity, &physics.radiation_temperature})
    if (std::any_of(parameter->items.begin(), parameter->items.end(),
                    [](const NamedFormula& item) { return item.value && item.value->depends_on(z); }))
      mesh.warnings.push_back(
          fmt::format("{}: z is 0 in an axisymmetric body. Write y for the place along the axis.",
                      parameter->entry.label()));
}

}  // namespace

void furnish(const problem::Physics& physics, mesh::CoarseMesh& mesh) {
  problem::Physics linear = physics;
  if (depends_on_temperature(physics.conductivity) || depends_on_temperature(physics.heat_capacity)) {
    const double u = reference_temperature(physics, mesh);
    linear.conductivity = at_temperature(physics.conductivity, u);
    linear.heat_capacity = at_temperature(physics.heat_capacity, u);
  }
  Furnisher(linear, boundary_items(physics, mesh), mesh).furnish();
  warn_of_half_interior_names(physics, mesh);
  if (mesh.is_axisymmetric) warn_of_z(physics, mesh);
}

}  // namespace equiflux::data
