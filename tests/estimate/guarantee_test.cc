#include "adversary.h"
#include "equiflux/basis/operators.h"
#include "equiflux/data/domain.h"
#include "equiflux/support/parallel.h"
#include "random_model.h"

#include <numeric>

namespace equiflux::tests {
namespace {

using Guarantee = ForEachKind;

/// Two materials, random conditions on each side, and meshes, degrees and steps that change at random.
Assignments random_problem(const Kind& kind, Dice& dice) {
  std::array<std::string, 4> conditions;
  for (int f = 0; f < 2 * kind.dim; ++f) {
    const std::string side = fmt::format("{}{}: ", "xyz"[f / 2], f % 2 == 0 ? "min" : "max");
    const int type = dice.whole(0, 3);
    if (type < 3) conditions[type] += side + "exact;";
    if (type == 2) conditions[3] += fmt::format("{}{};", side, std::pow(10, dice.real(-2, 3)));
    if (type == 3) conditions[0] += side + "exact;";
  }
  const int top = kind.dim == 3 ? 3 : 6;
  return kind.assignments() +
         Assignments{"Geometry/Subdivisions=2",
                     fmt::format("Problem/Definitions=k = if(x < 0.5, {0}, {0}*{1})",
                                 std::pow(10, dice.real(-2, 1)), std::pow(10, dice.real(0, 6))),
                     "Problem/Conductivity=k",
                     fmt::format("Problem/Heat capacity=if(x < 0.5, 1, {})", std::pow(10, dice.real(-2, 2))),
                     fmt::format("Problem/Exact solution=(x - 0.5)*{}/k + cos({}*t)", dice.wave(-1, 2, 5),
                                 dice.real(0, 4)),
                     fmt::format("Problem/End time={}", std::pow(10, dice.real(-2, 0.3))),
                     "Boundary/Temperature=" + conditions[0],
                     "Boundary/Heat flux=" + conditions[1],
                     "Boundary/Ambient temperature=" + conditions[2],
                     "Boundary/Transfer coefficient=" + conditions[3],
                     "Discretization/Refinement level=" + dice.wave(-2,
                                                                    kind.dim < 3   ? 3.5
                                                                    : kind.simplex ? 0.6
                                                                                   : 1.3,
                                                                    60),
                     "Discretization/Space degree=" + dice.wave(0.6, dice.whole(1, top) + 0.4, 60),
                     "Discretization/Time degree=" + fmt::format("2 + 2*sin(900*t + {})", dice.real(0, 7)),
                     fmt::format("Discretization/Time steps={}", dice.whole(1, 3))};
}

void expect_guarantee(const Kind& kind, unsigned seed, const Assignments& solver) {
  Dice dice(seed);
  const Assignments problem = random_problem(kind, dice) + solver;
  SCOPED_TRACE(testing::PrintToString(problem));
  Trial trial(problem, [&](geometry::RawMesh& raw) { dice.distort(raw, kind.distortion); });
  double at_end = 0;
  const output::Record record =
      trial.run([&](const output::Finished& finished) { at_end = error_at_end(trial, finished.slab); });
  EXPECT_EQ(record.no_bound, "");
  EXPECT_LT(record.jumps.solution, 1e-10);
  EXPECT_LT(record.jumps.flux, 1e-9);
  EXPECT_GE(record.totals.bound(), std::sqrt(record.error));
  EXPECT_GE(record.error_at_end, at_end);
  if (solver.size() > 1) return;
  const double entered = std::accumulate(record.heat.entered.begin(), record.heat.entered.end(), 0.0);
  EXPECT_LT(record.equilibration, kind.distortion > 0 && !kind.simplex ? 1e-4 : 1e-7);
  EXPECT_NEAR(record.heat.supplied + entered, record.heat.stored,
              1e-5 * (1 + std::abs(record.heat.supplied)));
}

TEST_P(Guarantee, HoldsOnRandomProblems) {
  const int trials = trials_or((GetParam().dim == 3 ? 4 : 24) / std::min(parallel::size(), 4));
  for (int seed = 0; seed < trials; ++seed) expect_guarantee(GetParam(), seed, {});
}

TEST_P(Guarantee, HoldsWithTheEconomicalFlux) {
  const int trials = trials_or((GetParam().dim == 3 ? 4 : 24) / std::min(parallel::size(), 4));
  for (int seed = 0; seed < trials; ++seed)
    expect_guarantee(GetParam(), 1000 + seed, {"Discretization/Flux=economical"});
}

TEST_P(Guarantee, HoldsForSteadyProblems) {
  const int trials = trials_or((GetParam().dim == 3 ? 4 : 24) / std::min(parallel::size(), 4));
  for (int seed = 0; seed < trials; ++seed) {
    Dice dice(2000 + seed);
    Assignments problem = random_problem(GetParam(), dice);
    const auto has_ground = [](const std::string& entry) {
      return entry.find("Temperature=x") != std::string::npos ||
             entry.find("coefficient=x") != std::string::npos;
    };
    if (std::none_of(problem.begin(), problem.end(), has_ground)) continue;
    problem = problem + Assignments{"Problem/Steady=true", seed % 2 == 0 ? "Discretization/Flux=paper"
                                                                         : "Discretization/Flux=economical"};
    if (seed % 3 == 0) problem = problem + Assignments{"Solver/Method=iterative", "Solver/Tolerance=0.3"};
    SCOPED_TRACE(testing::PrintToString(problem));
    Trial trial(problem, [&](geometry::RawMesh& raw) { dice.distort(raw, GetParam().distortion); });
    expect_bounds_hold(trial);
  }
}

// A quench makes nearly all of its residual in the first, short steps, and the bound in degrees forgets it.
TEST_P(Guarantee, HoldsInDegreesLongAfterARoughStart) {
  const Kind& kind = GetParam();
  std::string series = "0";
  for (int k = 1; k < 16; k += 2) series += fmt::format(" + 4/({0}*pi)*sin({0}*pi*x)*exp(-({0}*pi)^2*t)", k);
  for (int seed = 0; seed < trials_or(kind.dim == 3 ? 2 : 8); ++seed) {
    Dice dice(3000 + seed);
    const double end = std::pow(10, dice.real(-1.5, 0));
    const double ratio = dice.real(1.5, 5);
    std::string times = "0";
    for (int n = dice.whole(3, 8); n >= 0; --n) times += fmt::format(", {}", end / std::pow(ratio, n));
    const Assignments problem =
        kind.assignments() +
        Assignments{"Geometry/Subdivisions=2",
                    "Problem/Exact solution=" + series,
                    "Problem/Source=0",
                    "Problem/Initial value=1",
                    "Boundary/Temperature=xmin: 0; xmax: 0",
                    "Output/Measure error=false",
                    fmt::format("Problem/End time={}", end),
                    "Discretization/Time points=" + times,
                    fmt::format("Discretization/Refinement level={}", dice.whole(0, 3 - kind.dim)),
                    fmt::format("Discretization/Space degree={}", dice.whole(1, 5 - kind.dim)),
                    fmt::format("Discretization/Time degree={}", dice.whole(0, 3))};
    SCOPED_TRACE(testing::PrintToString(problem));
    Trial trial(problem, [&](geometry::RawMesh& raw) { dice.distort(raw, kind.distortion); });
    double at_end = 0;
    const output::Record record =
        trial.run([&](const output::Finished& finished) { at_end = error_at_end(trial, finished.slab); });
    EXPECT_GE(record.error_at_end, at_end);
    EXPECT_LE(record.error_at_end, record.totals.bound_at_end());
  }
}

TEST_P(Guarantee, HoldsAfterASloppySolve) {
  for (unsigned seed = 100; seed < 102; ++seed)
    expect_guarantee(GetParam(), seed, {"Solver/Method=iterative", "Solver/Tolerance=0.3"});
}

INSTANTIATE_TEST_SUITE_P(Parallel, Guarantee, testing::ValuesIn(all_kinds), kind_name);

}  // namespace
}  // namespace equiflux::tests
