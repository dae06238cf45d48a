#include "harness.h"

#include "equiflux/data/furnish.h"
#include "equiflux/problem/parameters.h"

namespace equiflux::tests {
namespace {

mesh::CoarseMesh coarse_mesh(const problem::Settings& settings,
                             const std::function<void(geometry::RawMesh&)>& change) {
  geometry::RawMesh raw = change ? geometry::built_in_shape(settings.geometry) : geometry::RawMesh();
  if (change) change(raw);
  mesh::CoarseMesh coarse =
      change ? mesh::make_coarse_mesh(raw, settings.geometry) : mesh::make_coarse_mesh(settings.geometry);
  data::furnish(settings.physics, coarse);
  return coarse;
}

}  // namespace

problem::Settings settings_of(const Assignments& assignments) {
  problem::Parameters parameters;
  for (const std::string& assignment : assignments) parameters.assign(assignment);
  return parameters.settings();
}

Trial::Trial(const Assignments& assignments, const std::function<void(geometry::RawMesh&)>& change)
    : settings(settings_of(assignments)),
      forest(mesh::make_forest(coarse_mesh(settings, change))),
      model(settings.physics, *forest->coarse()) {}

output::Record Trial::run(const std::function<void(const output::Finished&)>& observe) {
  run::Sweep sweep(settings, model, *forest, settings.adaptivity.tolerance, true);
  while (!sweep.is_done())
    sweep.attempt([&](const output::Finished& finished, const scheme::Start* /*start*/, int /*attempts*/) {
      if (observe) observe(finished);
    });
  for (const adapt::Limit limit : sweep.limits()) limits.insert(adapt::name_of(limit));
  return sweep.record();
}

std::string Dice::wave(double low, double high, double frequency) {
  std::array<double, 5> numbers{};
  for (double& number : numbers) number = real(-frequency, frequency);
  return fmt::format("({} + {}*sin({}*x + {}*y + {}*z + {}*t + {}))", (low + high) / 2, (high - low) / 2,
                     numbers[0], numbers[1], numbers[2], numbers[3], numbers[4]);
}

void Dice::distort(geometry::RawMesh& mesh, double amount) {
  for (Point& node : mesh.nodes)
    for (int axis = 0; axis < 3; ++axis)
      if (node[axis] > 0 && node[axis] < 1 && (axis > 0 || node[0] != 0.5))
        node[axis] += real(-amount, amount);
  for (geometry::RawMesh::Element& element : mesh.elements) {
    const int mirror = whole(0, element.kind.corners() - 1);
    const bool swaps = element.kind.dim() > 1 && whole(0, 1) == 1;
    const std::vector<int> nodes = element.nodes;
    for (int c = 0; c < count(nodes); ++c)
      element.nodes[c] = nodes[(swaps ? (c & 4) | (c & 1) << 1 | (c & 2) >> 1 : c) ^ mirror];
  }
}

}  // namespace equiflux::tests
