#include "equiflux/data/reference_state.h"

#include "equiflux/data/conditions.h"
#include "equiflux/data/domain.h"
#include "equiflux/data/names.h"

#include <algorithm>

namespace equiflux::data {
namespace {

using problem::NamedFormula;

/// The mean of the values of some items at t = 0.
class Mean {
 public:
  explicit Mean(const problem::Physics& physics) : physics_(physics) {}

  /// No item stands for the exact solution, or 0.
  void add(const NamedFormula* item, const Point& x) {
    const formula::Expression fallback = physics_.exact ? physics_.exact->expression() : 0;
    const auto [program, is_new] = programs_.try_emplace(item);
    if (is_new)
      program->second = formula::Program(item != nullptr ? item->value.value_or(fallback) : fallback);
    if (const double value = program->second.unchecked(event(x, 0)); std::isfinite(value)) {
      sum_ += value;
      ++samples_;
    }
  }
  void append_to(std::vector<double>& values) const {
    if (samples_ > 0) values.push_back(sum_ / samples_);
  }

 private:
  const problem::Physics& physics_;
  std::map<const NamedFormula*, formula::Program> programs_;
  double sum_ = 0, samples_ = 0;
};

/// The temperatures that are tried, from the best on.
std::vector<double> candidates(const problem::Physics& physics, const mesh::CoarseMesh& mesh) {
  const auto initial_values = match_names(physics.initial_value, mesh.materials, "materials");
  const std::vector<BoundaryItems> boundaries = boundary_items(physics, mesh);
  Mean initial(physics);
  Mean prescribed(physics);
  Mean around(physics);
  for (const mesh::Tree& tree : mesh.trees) {
    if (!physics.is_steady && !physics.starts_steady)
      initial.add(initial_values[tree.material], tree.map(mesh.reference.centre()));
    for (int f = 0; f < mesh.reference.faces(); ++f) {
      if (tree.boundaries[f] < 0) continue;
      const BoundaryItems& items = boundaries[tree.boundaries[f]];
      const Point x = tree.map(mesh.reference.face(f).placement(mesh.reference.face_cell().centre()));
      if (items.is_dirichlet) prescribed.add(items.temperature, x);
      if (items.surroundings != nullptr) around.add(items.surroundings, x);
    }
  }
  std::vector<double> values;
  for (const Mean* mean : {&initial, &prescribed, &around}) mean->append_to(values);
  constexpr double room_in_kelvin = 293.15, room_in_celsius = 20;
  values.insert(values.end(),
                {physics.absolute_zero == 0.0 ? room_in_kelvin : room_in_celsius, room_in_kelvin, 0});
  return values;
}

/// The message about the first coefficient that is not positive at a temperature; empty if all are.
std::string objection_to(double u, const problem::Physics& physics, const mesh::CoarseMesh& mesh) {
  for (const problem::ByName* parameter : {&physics.conductivity, &physics.heat_capacity}) {
    const std::vector<const NamedFormula*> items = match_names(*parameter, mesh.materials, "materials");
    std::map<const NamedFormula*, formula::Program> programs;
    for (const mesh::Tree& tree : mesh.trees) {
      const NamedFormula* item = items[tree.material];
      if (item == nullptr || !item->depends_on(formula::temperature_mask)) continue;
      const Point x = tree.map(mesh.reference.centre());
      const double value =
          programs.try_emplace(item, item->value.value_or(0)).first->second.unchecked(event(x, 0), u);
      if (!(value > 0 && std::isfinite(value)))
        return fmt::format(
            "{} is {:g} at x = {:g}, y = {:g}, z = {:g}, t = 0, u = {:g}. Give a positive value.",
            parameter->entry.label(), value, x[0], x[1], x[2], u);
    }
  }
  return {};
}

}  // namespace

double reference_temperature(const problem::Physics& physics, const mesh::CoarseMesh& mesh) {
  const std::vector<double> tried = candidates(physics, mesh);
  for (const double u : tried)
    if (objection_to(u, physics, mesh).empty()) return u;
  refuse("{}", objection_to(tried[0], physics, mesh));
}

problem::ByName at_temperature(problem::ByName parameter, double u) {
  for (NamedFormula& item : parameter.items) {
    if (item.value) item.value = at_temperature(*item.value, u);
    for (formula::Expression& entry : item.tensor) entry = at_temperature(entry, u);
  }
  return parameter;
}

}  // namespace equiflux::data
