#include "equiflux/data/radiation_check.h"

#include "equiflux/data/comparison.h"
#include "equiflux/data/nonlinearity.h"
#include "equiflux/data/window.h"

#include <map>

namespace equiflux::data {
namespace {

using formula::Program;

/// The centres of some cells or faces, during some time. Unlike a box around them they surely lie in the
/// body.
class Centres {
 public:
  void add(const mesh::Tree& tree, const basis::Entity& entity, Interval times, Interval u = {}) {
    const ReferenceCell own = tree.map.reference().of_dim(entity.dim);
    const Point x = tree.map(entity.placement(own.centre()));
    boxes_.push_back({{{x[0], x[0]}, {x[1], x[1]}, {x[2], x[2]}, times, u}});
  }
  const std::vector<formula::Box>& boxes() const { return boxes_; }

 private:
  std::vector<formula::Box> boxes_;
};

std::array<double, 4> event_of(const formula::Extreme& extreme) {
  return {extreme.where[0], extreme.where[1], extreme.where[2], extreme.where[3]};
}

void check_temperature(const Program& temperature, const Centres& centres, double absolute_zero) {
  if (const formula::Extreme least = least_on(temperature, centres.boxes()); least.seen < absolute_zero)
    refuse_below_zero(temperature.label(), least.seen, absolute_zero, event_of(least));
}

void check_emissivity(const Program& emissivity, const Centres& centres) {
  for (const formula::Extreme& extreme :
       {least_on(emissivity, centres.boxes()), greatest_on(emissivity, centres.boxes())})
    if (const auto& [x, y, z, t, u] = extreme.where; !(extreme.seen >= 0 && extreme.seen <= 1))
      refuse(
          "{} is {:g} at x = {:g}, y = {:g}, z = {:g}, t = {:g}{}. Give a value from 0 to 1.",
          emissivity.label(), extreme.seen, x, y, z, t,
          emissivity.expression().depends_on(formula::temperature_mask) ? fmt::format(", u = {:g}", u) : "");
}

}  // namespace

void check_radiation(const Model& model, const problem::Physics& physics, const mesh::CoarseMesh& mesh) {
  if (!physics.absolute_zero) return;
  const Interval times{0, model.is_steady() ? 0 : physics.end_time};
  const double reference = model.nonlinearity()->reference_temperature();
  const Interval range = model.nonlinearity()->range();
  const Interval known{range.low > -hottest ? range.low : std::min(reference, range.high),
                       range.high < hottest ? range.high : std::max(reference, range.low)};
  const std::vector<BoundaryItems> boundaries = boundary_items(physics, mesh);

  std::map<const Program*, Centres> given;
  std::vector<Centres> open(boundaries.size());
  for (int t = 0; t < count(mesh.trees); ++t) {
    const mesh::Tree& tree = mesh.trees[t];
    if (!model.is_steady() && !physics.starts_steady)
      given[model.material(t).initial_value].add(tree, mesh.reference.entities().back(), {});
    for (int f = 0; f < mesh.reference.faces(); ++f)
      if (const Condition& condition = model.condition(t, f); condition.is_dirichlet())
        given[model.temperatures()[condition.temperature]].add(tree, mesh.reference.face(f), times);
      else if (tree.boundaries[f] >= 0)
        open[tree.boundaries[f]].add(tree, mesh.reference.face(f), times, known);
  }

  for (int b = 0; b < count(boundaries); ++b) {
    const BoundaryItems& items = boundaries[b];
    if (items.emissivity == nullptr || open[b].boxes().empty()) continue;
    check_emissivity(Program(items.emissivity->value.value_or(0), physics.emissivity.entry.label()), open[b]);
    check_temperature(
        Program(items.radiation_temperature->value.value_or(0), physics.radiation_temperature.entry.label()),
        open[b], *physics.absolute_zero);
    if (items.surroundings->value)
      check_temperature(Program(*items.surroundings->value, physics.ambient_temperature.entry.label()),
                        open[b], *physics.absolute_zero);
  }
  for (const auto& [temperature, centres] : given)
    check_temperature(*temperature, centres, *physics.absolute_zero);
}

void refuse_below_zero(const std::string& subject, double temperature, double absolute_zero,
                       const std::array<double, 4>& at) {
  refuse(
      "{} is {:g} {} at x = {:g}, y = {:g}, z = {:g}, t = {:g}, which is below absolute zero.\nCheck the "
      "data, "
      "and Problem/Temperature unit.",
      subject, temperature, absolute_zero == 0 ? "K" : "°C", at[0], at[1], at[2], at[3]);
}

}  // namespace equiflux::data
