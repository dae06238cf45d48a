// The guarantee and the intervals on curved cells, with tensors, coefficients that vary, the axis and
// contact.

#include "adversary.h"
#include "equiflux/support/parallel.h"
#include "goal/answered.h"
#include "random_model.h"

#include <numeric>

namespace equiflux::tests {
namespace {

using formula::Expression;
using Models = ForEachKind;

int seeds_for(const Kind& kind) {
  return trials_or(kind.dim == 3 ? (parallel::size() > 1 ? 5 : 8) : 12);
}

TEST_P(Models, KeepTheBound) {
  for (int seed = 0; seed < seeds_for(GetParam()); ++seed) {
    Dice dice(seed);
    const bool is_steady = dice.whole(0, 2) == 0;
    const RandomModel model(GetParam(), Features::of(GetParam(), seed), dice);
    const Assignments problem = model.assignments + random_discretization(GetParam(), dice, "t") +
                                Assignments{fmt::format("Problem/Steady={}", is_steady)};
    SCOPED_TRACE(fmt::format("seed {}: {}", seed, testing::PrintToString(problem)));
    Trial trial(problem, [&](geometry::RawMesh& raw) { model.change(raw, dice); });
    RecordProperty(fmt::format("seed_{}", seed), fmt::format("{:.4g}", expect_bounds_hold(trial)));
  }
}

/// κ ∂u/∂n on a side of the box.
Expression inflow_through(const Trial& trial, int side) {
  const problem::NamedFormula& kappa = trial.settings.physics.conductivity.items[0];
  const int dim = trial.settings.geometry.dimension;
  const int axis = side / 2;
  Expression flow;
  for (int j = 0; j < dim; ++j) {
    const Expression entry =
        kappa.tensor.empty() ? kappa.value.value() : kappa.tensor[kappa.is_diagonal ? j : dim * axis + j];
    if (j == axis || count(kappa.tensor) > dim)
      flow = flow + entry * derivative(trial.settings.physics.exact.value().expression(), j);
  }
  return side % 2 == 0 ? -flow : flow;
}

TEST_P(Models, KeepTheIntervals) {
  for (int seed = 0; seed < seeds_for(GetParam()); ++seed) {
    if (GetParam().dim == 3 && seed % 3 != 0) continue;  // three duals make these slow
    Dice dice(1000 + seed);
    const int regime = dice.whole(0, 3);
    const RandomModel model(GetParam(), Features::of(GetParam(), seed + 3), dice,
                            regime == 0   ? "0"
                            : regime == 1 ? "t^2"
                                          : "t");
    const int side = model.sides[dice.whole(0, count(model.sides) - 1)];
    const auto touches = [&](int other) {
      return other / 2 != side / 2 && model.is_fixed[other] && model.is_fixed[side];
    };
    const Assignments problem =
        model.assignments + random_discretization(GetParam(), dice, "0") +
        Assignments{
            fmt::format("Problem/Steady={}", regime == 0),
            regime == 1 ? "Problem/Initial value=steady" : "Problem/Initial value=exact",
            "Output/Measure error=false",
            fmt::format("Quantities/Mean temperature={}; {}", seed % 2 == 0 ? "b" : "weight",
                        side_name(side)),
            "Quantities/Heat flow=" +
                (std::any_of(model.sides.begin(), model.sides.end(), touches) ? "" : side_name(side))};
    SCOPED_TRACE(fmt::format("seed {}: {}", seed, testing::PrintToString(problem)));
    Trial trial(problem, [&](geometry::RawMesh& raw) { model.change(raw, dice); });
    const Expression u = trial.settings.physics.exact.value().expression();
    double least = HUGE_VAL;
    for (const goal::Answer& found : answer(trial).answers) {
      const bool in_volume = found.kind == goal::Quantity::Kind::mean_in_volume;
      const Expression weight = !in_volume      ? 1
                                : seed % 2 == 0 ? formula::parse("x > 0.5")
                                                : trial.settings.definitions.at("weight");
      const auto integral = [&](const Expression& f) {
        return integral_over_box(f, trial, in_volume ? -1 : side, found.since, found.time);
      };
      least = std::min(least, expect_inside(found, found.kind == goal::Quantity::Kind::heat_flow
                                                       ? integral(inflow_through(trial, side))
                                                       : integral(weight * u) / integral(weight)));
    }
    RecordProperty(fmt::format("seed_{}", seed), fmt::format("{:.4g}", least));
  }
}

// The lid y = 1 + A x (1 − x) + B z (1 − z) is a surface of second order, whose normal is known.
TEST_P(Models, KeepTheBoundUnderACurvedLid) {
  const Kind& kind = GetParam();
  for (int seed = 0; kind.dim > 1 && seed < seeds_for(kind) / 2; ++seed) {
    Dice dice(2000 + seed);
    const double bulge = dice.real(-0.8, 1.5);
    const double across = kind.dim == 3 ? dice.real(-0.5, 0.5) : 0;
    const std::string definitions = fmt::format(
        "a = {}; b = {}; phase = a*x + b*y + {}*z + 2*t; sx = {}*(1 - 2*x); sz = {}*(1 - 2*z); alpha = {};"
        "normal_slope = cos(phase)*(b - a*sx - {}*sz)/sqrt(1 + sx^2 + sz^2)",
        dice.real(-3, 3), dice.real(-3, 3), across, bulge, across, std::pow(10, dice.real(-1, 3)), across);
    const std::array<Assignments, 3> lids{
        {{"Boundary/Temperature=exact"},
         {"Boundary/Temperature=exact", "Boundary/Heat flux=ymax: normal_slope"},
         {"Boundary/Heat flux=xmin: exact; xmax: exact; ymin: exact" +
              std::string(kind.dim == 3 ? "; zmin: exact; zmax: exact" : ""),
          "Boundary/Transfer coefficient=ymax: alpha",
          "Boundary/Ambient temperature=ymax: sin(phase) + normal_slope/alpha"}}};
    const Assignments problem = kind.assignments() + random_discretization(kind, dice, "t") + lids[seed % 3] +
                                Assignments{"Geometry/Subdivisions=2", "Problem/Definitions=" + definitions,
                                            "Problem/Exact solution=sin(phase)"};
    SCOPED_TRACE(testing::PrintToString(problem));
    Trial trial(problem, [&](geometry::RawMesh& raw) {
      bend(raw, [](const Point& x, const std::vector<int>& /*corners*/) { return x; });
      for (Point& x : raw.nodes) x[1] *= 1 + bulge * x[0] * (1 - x[0]) + across * x[2] * (1 - x[2]);
    });
    EXPECT_NEAR(trial.forest->coarse()->volume(), 1 + (bulge + across) / 6, 1e-13);
    RecordProperty(fmt::format("seed_{}", seed), fmt::format("{:.4g}", expect_bounds_hold(trial)));
  }
}

INSTANTIATE_TEST_SUITE_P(Parallel, Models, testing::ValuesIn(all_kinds), kind_name);

}  // namespace
}  // namespace equiflux::tests
