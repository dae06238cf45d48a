#include "random_model.h"

#include "equiflux/basis/operators.h"
#include "equiflux/basis/quadrature.h"
#include "equiflux/data/domain.h"
#include "equiflux/support/parallel.h"

#include <fmt/ranges.h>

namespace equiflux::tests {
namespace {

/// Writes random formulas. X is x, or x² if the body has an axis, and s = X − X(1/2) has the slope 1 there.
struct Writer {
  std::string wave(const char* across, const std::string& time = "0") const {
    const std::array numbers{dice.real(-4, 4), dice.real(-4, 4), dice.real(-4, 4), dice.real(-2, 2),
                             dice.real(0, 7)};
    return fmt::format("sin({}*{} + {}*y + {}*z + {}*{} + {})", numbers[0], across, numbers[1], numbers[2],
                       numbers[3], time, numbers[4]);
  }

  /// A positive factor. A rough one has a kink or a jump that no cell follows.
  std::string factor(const char* across, bool may_be_rough) const {
    if (may_be_rough && features.rough)
      return fmt::format(dice.whole(0, 1) == 0 ? "(1 + 3*abs({}))" : "if({} > 0, 1, 4)", wave(across));
    if (!features.varying) return "1";
    return fmt::format(dice.whole(0, 1) == 0 ? "(1.3 + {})" : "exp({})", wave(across));
  }

  /// Its entries beside the first are 0 at x = 1/2, so the flux there is k m ∂u/∂x.
  std::string conductivity(int dim) const {
    if (!features.tensor || dim == 1) return "k*m";
    const std::string second = fmt::format("k*{}*{}", std::pow(10, dice.real(0, 1.5)), factor("X", false));
    const std::string across = features.varying ? fmt::format("0.3*k*s*x*{}", wave("X")) : "0";
    if (dim == 2)
      return features.varying ? fmt::format("((k*m, {0}), ({0}, {1}))", across, second)
                              : fmt::format("(k*m, {})", second);
    return fmt::format("((k*m, {0}, 0), ({0}, {1}, 0.2*k), (0, 0.2*k, k))", across, second);
  }

  Dice& dice;
  const Features& features;
};

}  // namespace

Features Features::of(const Kind& kind, unsigned seed) {
  Features features;
  const std::array flags{&features.curved, &features.tensor,  &features.varying,
                         &features.axis,   &features.contact, &features.rough};
  Dice dice(seed);
  const unsigned turn = seed % (2 * flags.size());
  for (unsigned n = 0; n < flags.size(); ++n)
    *flags[n] = turn < flags.size() ? n == turn : dice.whole(0, 9) < (flags[n] == &features.rough ? 2 : 6);
  features.curved = features.curved && kind.dim > 1;
  features.axis = features.axis && kind.dim == 2;
  return features;
}

std::string side_name(int face) {
  return fmt::format("{}{}", "xyz"[face / 2], face % 2 == 0 ? "min" : "max");
}

Assignments random_discretization(const Kind& kind, Dice& dice, const char* time) {
  const auto wave = [&] {
    return fmt::format("sin(40*x + 17*y + 23*z + 60*{} + {})", time, dice.real(0, 7));
  };
  Assignments chosen{
      fmt::format("Discretization/Refinement level={}*{}",
                  kind.dim < 3   ? 2.5
                  : kind.simplex ? 0.2
                                 : 0.6,
                  wave()),
      fmt::format("Discretization/Space degree=1 + {}*{}^2", dice.whole(0, kind.dim < 3 ? 5 : 1), wave()),
      fmt::format("Discretization/Time degree=1.5 + 1.5*sin(900*t + {})", dice.real(0, 7)),
      fmt::format("Discretization/Time steps={}", dice.whole(1, kind.dim < 3 ? 3 : 2)),
      dice.whole(0, 1) == 0 ? "Discretization/Flux=paper" : "Discretization/Flux=economical"};
  if (const int solver = dice.whole(0, 5); solver < 2)
    chosen = chosen + Assignments{"Solver/Method=iterative",
                                  solver == 0 ? "Solver/Tolerance=0.1" : "Solver/Tolerance=1e-10"};
  return chosen;
}

// The flux across x = 1/2 is `flow` on both sides, and the jump there is flow/h.
RandomModel::RandomModel(const Kind& kind, const Features& features, Dice& dice, const std::string& time)
    : kind(kind), features(features), is_fixed(2 * kind.dim) {
  const Writer write{dice, features};
  const auto number = [&](double low, double high) { return std::pow(10, dice.real(low, high)); };
  const std::vector<std::string> definitions{
      features.axis ? "X = x^2; s = X - 0.25" : "X = x; s = X - 0.5",
      fmt::format("k = {}*if(x < 0.5, 1, {})", number(-2, 1), number(-2, 2)),
      "m = " + write.factor("0", false),
      fmt::format("c = if(x < 0.5, 1, {})*{}", number(-2, 2), write.factor("X", true)),
      fmt::format("h = {}*{}", number(-1, 4), write.factor("0", false)),
      "flow = 0.5 + " + write.wave("0", time),
      "weight = 1.2 + " + write.wave("x")};
  assignments = kind.assignments() +
                Assignments{"Geometry/Subdivisions=2",
                            "Geometry/Materials=a: x < 0.5; b: 1",
                            fmt::format("Problem/Definitions={}", fmt::join(definitions, "; ")),
                            "Problem/Conductivity=" + write.conductivity(kind.dim),
                            "Problem/Heat capacity=c",
                            fmt::format("Problem/Exact solution=flow*(s/(k*m) + {}) + s^2*{}/k + {}",
                                        features.contact ? "(x > 0.5)/h" : "0", write.wave("X", time),
                                        write.wave("0", time)),
                            fmt::format("Problem/End time={}", number(-2, 0.3))};
  if (features.axis) assignments.emplace_back("Geometry/Coordinates=axisymmetric");
  if (features.contact) assignments.emplace_back("Boundary/Contact conductance=a | b: h");

  enum Type { temperature, flux, convection };
  std::array<std::string, 4> conditions;
  const int grounded = dice.whole(features.axis ? 1 : 0, 2 * kind.dim - 1);
  for (int f = features.axis ? 1 : 0; f < 2 * kind.dim; ++f) {
    int type = dice.whole(temperature, convection);
    if (f == grounded && type == flux) type = convection;
    sides.push_back(f);
    is_fixed[f] = type == temperature;
    conditions[type] += side_name(f) + ": exact;";
    if (type == convection)
      conditions[3] += fmt::format("{}: {}*{};", side_name(f), number(-2, 3), write.factor("x", true));
  }
  assignments = assignments + Assignments{"Boundary/Temperature=" + conditions[temperature],
                                          "Boundary/Heat flux=" + conditions[flux],
                                          "Boundary/Ambient temperature=" + conditions[convection],
                                          "Boundary/Transfer coefficient=" + conditions[3]};
}

void RandomModel::change(geometry::RawMesh& mesh, Dice& dice) const {
  distort_and_bend(kind, features.curved, mesh, dice);
}

void distort_and_bend(const Kind& kind, bool is_curved, geometry::RawMesh& mesh, Dice& dice) {
  dice.distort(mesh, is_curved ? kind.distortion / 3 : kind.distortion);
  if (!is_curved) return;
  const double amount = kind.dim == 2 ? 0.03 : 0.012;
  bend(mesh, [&](Point x, const std::vector<int>& /*corners*/) {
    for (int axis = 0; axis < kind.dim; ++axis)
      if (x[axis] > 0 && x[axis] < 1 && (axis > 0 || x[0] != 0.5)) x[axis] += dice.real(-amount, amount);
    return x;
  });
}

void bend(geometry::RawMesh& mesh, const std::function<Point(const Point&, const std::vector<int>&)>& move) {
  std::set<std::vector<int>> done;
  mesh.order = 2;
  for (const geometry::RawMesh::Element& element : mesh.elements)
    for (const basis::Entity& entity : element.kind.entities()) {
      if (entity.dim == 0 || element.kind.dim() < mesh.elements[0].kind.dim()) continue;
      std::vector<int> corners;
      Point sum = Point::Zero();
      for (const int c : entity.corners) sum += mesh.nodes[corners.emplace_back(element.nodes[c])];
      std::sort(corners.begin(), corners.end());
      if (!done.insert(corners).second) continue;
      mesh.middles.push_back({corners, count(mesh.nodes), element.kind.dim(), element.label});
      mesh.nodes.push_back(move(sum / count(corners), corners));
    }
}

double error_at_end(const Trial& trial, const scheme::Slab& slab) {
  const mesh::Grid& grid = slab.mesh->grid();
  const auto given = trial.settings.definitions.find("c");
  const bool varies = given != trial.settings.definitions.end();
  const formula::Program capacity(varies ? given->second : 1);
  const basis::Rule& rule = basis::gauss(grid.reference(), 9);
  double sum = 0;
  for (int i = 0; i < grid.size(); ++i) {
    const Matrix points = grid[i].map.of_rows(rule.points);
    const Matrix gap =
        data::evaluate(trial.settings.physics.exact.value(), points, {slab.step.end}).transpose() -
        basis::evaluation(grid.reference(), grid.degree(i), 9)(slab.end.temperature[i]);
    // A steady problem scales its capacities.
    const double typical = varies ? grid.coarse().trees[grid[i].id.tree].typical.value().capacity : 1;
    const Vector c =
        trial.model.coefficients(grid[i]).capacity() / typical * data::evaluate(capacity, points, {0});
    for (Index n = 0; n < gap.size(); ++n)
      sum += c[n] * (grid.coarse().is_axisymmetric ? 2 * M_PI * points(n, 0) : 1) *
             std::abs(grid[i].map.density(rule.points.row(n))) * rule.weights[n] * square(gap(n));
  }
  return std::sqrt(parallel::sum(sum));
}

double integral_over_box(const formula::Expression& formula, const Trial& trial, int side, double start,
                         double end) {
  constexpr int points = 18;
  const int dim = trial.settings.geometry.dimension;
  const basis::Rule& line = basis::gauss_line(points);
  std::array<std::vector<std::pair<double, double>>, 4> rules;
  for (int axis = 0; axis < 4; ++axis) {
    const bool is_time = axis == formula::time_variable;
    const int pieces = axis == 0 ? 2 : is_time ? 3 : dim == 3 && side < 0 ? 1 : 2;
    if (is_time ? start == end : axis >= dim || (side >= 0 && axis == side / 2)) {
      rules[axis] = {{is_time ? end : axis < dim ? side % 2 : 0, 1}};
      continue;
    }
    for (int n = 0; n < pieces * points; ++n) {
      const int piece = n / points;
      const double x = (piece + line.points(n % points, 0)) / pieces;
      rules[axis].emplace_back(is_time ? start + x * (end - start) : x, line.weights[n % points] / pieces);
    }
  }
  const formula::Program program(
      formula * (trial.settings.geometry.is_axisymmetric ? 2 * M_PI * formula::Expression::variable(0) : 1));
  double sum = 0;
  for (const auto& [x, a] : rules[0])
    for (const auto& [y, b] : rules[1])
      for (const auto& [z, c] : rules[2])
        for (const auto& [t, d] : rules[3]) sum += a * b * c * d * program({x, y, z, t});
  return sum;
}

double expect_bounds_hold(Trial& trial) {
  double at_end = 0;
  const output::Record record =
      trial.run([&](const output::Finished& finished) { at_end = error_at_end(trial, finished.slab); });
  EXPECT_EQ(record.no_bound, "");
  EXPECT_GE(record.totals.bound(), std::sqrt(record.error));
  EXPECT_GE(record.error_at_end, at_end);
  return record.totals.bound() / std::sqrt(record.error);
}

}  // namespace equiflux::tests
