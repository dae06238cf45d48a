// Random manufactured problems that are not linear, against all of their bounds and intervals.

#include "adversary.h"
#include "equiflux/basis/operators.h"
#include "equiflux/data/nonlinearity.h"
#include "equiflux/data/reference_state.h"
#include "equiflux/support/parallel.h"
#include "goal/answered.h"
#include "random_model.h"

namespace equiflux::tests {
namespace {

using data::Proof;
using formula::Expression;
using Nonlinear = ForEachKind;

int seeds_for(const Kind& kind) {
  return trials_or(kind.dim == 3 ? 3 : 8);
}

/// A wave on the unit box, with random laws and conditions. It stays between 1 and 3.
struct RandomProblem {
  RandomProblem(const Kind& kind, Proof proof, bool is_steady, Dice& dice)
      : kind(kind), is_fixed(2 * kind.dim) {
    const auto number = [&](double low, double high) { return std::pow(10, dice.real(low, high)); };
    const auto one_of = [&](const std::vector<std::string>& options) {
      return options[dice.whole(0, count(options) - 1)];
    };
    is_curved = kind.dim > 1 && dice.whole(0, 3) == 0;
    const bool has_axis = kind.dim == 2 && dice.whole(0, 3) == 0;
    const bool starts_steady = !is_steady && proof == Proof::energy && dice.whole(0, 3) == 0;
    const double sharpness = dice.whole(0, 2) == 0 ? 3 : 1;
    const std::array numbers{dice.real(-2, 2), dice.real(-2, 2), dice.real(-2, 2), dice.real(-3, 3),
                             dice.real(0, 7)};
    const std::string wave = fmt::format("2 + sin({}*({}*{} + {}*y + {}*z) + {}*{} + {})", sharpness,
                                         numbers[0], has_axis ? "x^2" : "x", numbers[1], numbers[2],
                                         numbers[3], starts_steady ? "t^2" : "t", numbers[4]);

    // A kink makes the derived source jump along a moving surface, which is slow to integrate in 3D.
    std::vector<std::string> laws{"max(0.2, min(u, 9))", "1.2 + sin(2*u)", "0.3 + 4/(1 + u^2)"};
    if (kind.dim < 3) laws.emplace_back("max(0.5, min(2, 5 - 2*u))");
    if (proof == Proof::heat) laws.emplace_back("1.5 + sin(3*x + u)");
    const int varying = proof == Proof::energy ? 0 : is_steady ? 1 : dice.whole(1, 3);
    assignments =
        kind.assignments() +
        Assignments{
            "Geometry/Subdivisions=2",
            "Geometry/Materials=a: x < 0.5; b: 1",
            "Problem/Exact solution=" + wave,
            fmt::format("Problem/Conductivity={}*({})", number(-1, 1), varying % 2 == 1 ? one_of(laws) : "1"),
            fmt::format("Problem/Heat capacity={}*({})", number(-1, 1), varying > 1 ? one_of(laws) : "1"),
            fmt::format("Problem/Steady={}", is_steady),
            fmt::format("Problem/End time={}", number(-1.5, 0.2)),
            "Problem/Temperature unit=K"};
    if (varying > 1 && kind.dim < 3 && dice.whole(0, 1) == 0)
      assignments = assignments + Assignments{fmt::format("Problem/Latent heat=b: {}", number(-1, 1)),
                                              "Problem/Melting range=b: 1.8, 2.3"};
    if (has_axis) assignments.emplace_back("Geometry/Coordinates=axisymmetric");
    if (starts_steady) assignments.emplace_back("Problem/Initial value=steady");

    std::array<std::string, 3> conditions;
    const int losing = dice.whole(has_axis ? 1 : 0, 2 * kind.dim - 1);
    for (int f = has_axis ? 1 : 0; f < 2 * kind.dim; ++f) {
      const int type = f == losing ? 2 : dice.whole(0, 3);
      sides.push_back(f);
      is_fixed[f] = type == 0;
      conditions[std::min(type, 2)] += side_name(f) + ": exact;";
      if (type < 2) continue;
      // With the exact ambient temperature a loss rises with u only if its coefficient changes gently.
      transfer += fmt::format("{}: {}*({});", side_name(f), number(-1, 2),
                              type == 3 ? "1" : one_of({"4 + tanh(u)", "6 + (1 + x*t)*tanh(u - 2)/2"}));
    }
    assignments = assignments + Assignments{"Boundary/Temperature=" + conditions[0],
                                            "Boundary/Heat flux=" + conditions[1],
                                            "Boundary/Ambient temperature=" + conditions[2],
                                            "Boundary/Transfer coefficient=" + transfer};
  }

  void change(geometry::RawMesh& mesh, Dice& dice) const { distort_and_bend(kind, is_curved, mesh, dice); }

  Kind kind;
  bool is_curved;
  Assignments assignments;
  std::string transfer;
  std::vector<int> sides;
  std::vector<bool> is_fixed;
};

/// The mean of |u − u_hτ| at a slab's end, weighted by the least capacity, by a rule of its own.
double mean_error(const Trial& trial, const scheme::Slab& slab) {
  constexpr int points = 9;
  const mesh::Grid& grid = slab.mesh->grid();
  const basis::Rule& rule = basis::gauss(grid.reference(), points);
  double sum = 0;
  double weight = 0;
  for (int i = 0; i < grid.size(); ++i) {
    const data::Material& material = trial.model.material(grid[i]);
    const Matrix x = grid[i].map.of_rows(rule.points);
    const Matrix gap = data::evaluate(trial.settings.physics.exact.value(), x, {slab.step.end}).transpose() -
                       basis::evaluation(grid.reference(), grid.degree(i), points)(slab.end.temperature[i]);
    const auto& medium = grid.coarse().trees[grid[i].id.tree].medium;
    const Vector varying = medium ? medium->capacities(grid[i].map, rule.points) : Vector::Ones(gap.size());
    for (Index n = 0; n < gap.size(); ++n) {
      const double mass = material.capacity * varying[n] *
                          (material.storage != nullptr ? material.storage->least : 1) * rule.weights[n] *
                          std::abs(grid[i].map.density(rule.points.row(n))) *
                          (grid.coarse().is_axisymmetric ? x(n, 0) : 1);
      sum += mass * std::abs(gap(n));
      weight += mass;
    }
  }
  return parallel::sum(sum) / parallel::sum(weight);
}

/// κ(u) ∂u/∂n on a side of the box.
Expression inflow_through(const Trial& trial, int side) {
  const Expression u = trial.settings.physics.exact.value().expression();
  const Expression flow =
      data::at_temperature(trial.settings.physics.conductivity.items[0].value.value(), u) *
      derivative(u, side / 2);
  return side % 2 == 0 ? -flow : flow;
}

/// Returns the least of the radii over the errors.
double expect_intervals_hold(const Trial& trial, const std::vector<goal::Answer>& answers, int side) {
  const Expression u = trial.settings.physics.exact.value().expression();
  double least = HUGE_VAL;
  for (const goal::Answer& found : answers) {
    const bool in_volume = found.kind == goal::Quantity::Kind::mean_in_volume;
    const Expression weight = in_volume ? formula::parse("x > 0.5") : 1;
    const auto integral = [&](const Expression& f) {
      return integral_over_box(f, trial, in_volume ? -1 : side, found.since, found.time);
    };
    least = std::min(least, expect_inside(found, found.kind == goal::Quantity::Kind::heat_flow
                                                     ? integral(inflow_through(trial, side))
                                                     : integral(weight * u) / integral(weight)));
  }
  return least;
}

/// Records the bound over the error for each seed, and the same for the intervals.
void expect_all_hold(const Kind& kind, Proof proof, bool is_steady) {
  for (int seed = 0; seed < seeds_for(kind); ++seed) {
    Dice dice(seed + 1000 * static_cast<int>(proof) + (is_steady ? 500'000 : 0));
    const RandomProblem random(kind, proof, is_steady, dice);
    const int side = random.sides[dice.whole(0, count(random.sides) - 1)];
    const auto touches = [&](int other) {
      return other / 2 != side / 2 && random.is_fixed[other] && random.is_fixed[side];
    };
    const bool has_flow =
        proof != Proof::heat && std::none_of(random.sides.begin(), random.sides.end(), touches);
    const Assignments problem =
        random.assignments + random_discretization(kind, dice, "0") +
        Assignments{"Quantities/Mean temperature=b;" + (proof != Proof::heat ? side_name(side) : ""),
                    "Quantities/Heat flow=" + (has_flow ? side_name(side) : "")};
    SCOPED_TRACE(fmt::format("seed {}: {}", seed, testing::PrintToString(problem)));
    Trial trial(problem, [&](geometry::RawMesh& raw) { random.change(raw, dice); });
    ASSERT_EQ(trial.model.nonlinearity()->proof(), proof) << trial.model.nonlinearity()->why_unproved();

    double in_mean = 0;
    double in_squares = 0;
    const auto [record, answers, rounds] = answer(trial, [&](const output::Finished& finished) {
      in_mean = mean_error(trial, finished.slab);
      in_squares = error_at_end(trial, finished.slab);
    });
    ASSERT_EQ(record.why_unbounded(), "");
    EXPECT_GE(record.mean_bound(trial.model), in_mean);
    if (proof != Proof::heat) {
      EXPECT_GE(record.error_at_end, in_squares);
    }
    if (proof == Proof::energy) {
      EXPECT_GE(record.bound(), std::sqrt(record.error));
    }
    const double ratio = proof == Proof::energy ? record.totals.bound() / std::sqrt(record.error)
                                                : record.mean_bound(trial.model).value_or(0) / in_mean;
    testing::Test::RecordProperty(fmt::format("seed_{}", seed), fmt::format("{:.4g}", ratio));
    testing::Test::RecordProperty(fmt::format("interval_{}", seed),
                                  fmt::format("{:.4g}", expect_intervals_hold(trial, answers, side)));
  }
}

TEST_P(Nonlinear, LossesKeepTheBounds) {
  expect_all_hold(GetParam(), Proof::energy, false);
}

TEST_P(Nonlinear, SteadyLossesKeepTheBounds) {
  expect_all_hold(GetParam(), Proof::energy, true);
}

TEST_P(Nonlinear, KirchhoffsTransformKeepsTheQuantities) {
  expect_all_hold(GetParam(), Proof::kirchhoff, true);
}

TEST_P(Nonlinear, MaterialsKeepTheMeanBound) {
  expect_all_hold(GetParam(), Proof::heat, false);
}

INSTANTIATE_TEST_SUITE_P(Parallel, Nonlinear, testing::ValuesIn(all_kinds), kind_name);

}  // namespace
}  // namespace equiflux::tests
