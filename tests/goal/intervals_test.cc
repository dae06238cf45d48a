#include "adversary.h"
#include "equiflux/support/parallel.h"
#include "goal/answered.h"
#include "random_model.h"

namespace equiflux::tests {
namespace {

using formula::Expression;
using Intervals = ForEachKind;

enum class Regime { transient, steady, steady_start };

/// A manufactured solution in two materials, with random conditions, on a coarse mesh of random degrees.
struct RandomProblem {
  RandomProblem(const Kind& kind, Dice& dice, Regime regime) {
    const double end = std::pow(10, dice.real(-2, 0.5));
    const std::string t = regime == Regime::steady ? "0" : regime == Regime::steady_start ? "t^2" : "t";
    assignments =
        kind.assignments() +
        Assignments{
            "Geometry/Subdivisions=2",
            fmt::format(
                "Problem/Definitions=k = if(x < 0.5, {0}, {0}*{1}); weight = 1.2 + sin({2}*x + {3}*y)",
                std::pow(10, dice.real(-2, 1)), std::pow(10, dice.real(0, 3)), dice.real(-6, 6),
                dice.real(-6, 6)),
            "Problem/Conductivity=k",
            fmt::format("Problem/Heat capacity=if(x < 0.5, 1, {})", std::pow(10, dice.real(-2, 2))),
            fmt::format(
                "Problem/Exact solution=(x - 0.5)*(0.5 + sin({}*x + {}*y + {}*z + {}*{}))/k + cos({}*{})",
                dice.real(-5, 5), dice.real(-5, 5), dice.real(-5, 5), dice.real(-2, 2), t, dice.real(0, 2),
                t),
            fmt::format("Problem/End time={}", end),
            fmt::format("Output/Times={}", dice.whole(0, 1) == 0 ? end : dice.real(0.1, 0.9) * end),
            fmt::format("Problem/Steady={}", regime == Regime::steady),
            regime == Regime::steady_start ? "Problem/Initial value=steady" : "Problem/Initial value=exact",
            fmt::format("Discretization/Refinement level={}*sin(40*x + 17*y + {})", kind.dim < 3 ? 2.5 : 0.3,
                        dice.real(0, 7)),
            fmt::format("Discretization/Space degree=1 + {}*sin(31*x + 23*y + {})^2",
                        dice.whole(0, kind.dim < 3 ? 3 : 1), dice.real(0, 7)),
            fmt::format("Discretization/Time degree=1 + sin(900*t + {})", dice.real(0, 7)),
            fmt::format("Discretization/Time steps={}", dice.whole(1, 3)),
            dice.whole(0, 1) == 0 ? "Discretization/Flux=paper" : "Discretization/Flux=economical",
            "Output/Measure error=false"};
    if (dice.whole(0, 4) == 0)
      assignments = assignments + Assignments{"Solver/Method=iterative", "Solver/Tolerance=0.1"};
    add_conditions(kind.dim, dice, regime);
  }

  void add_conditions(int dim, Dice& dice, Regime regime) {
    enum Type { temperature, flux, convection };
    std::array<std::string, 4> conditions;
    std::vector<int> types(2 * dim);
    for (int f = 0; f < count(types); ++f) {
      types[f] = dice.whole(temperature, convection);
      if (f == 0 && regime != Regime::transient && types[f] == flux) types[f] = convection;
      conditions[types[f]] += side_name(f) + ": exact;";
      if (types[f] == convection)
        conditions[3] += fmt::format("{}: {};", side_name(f), std::pow(10, dice.real(-2, 3)));
    }
    side = dice.whole(0, 2 * dim - 1);
    bool touches_another = false;
    for (int f = 0; f < count(types); ++f)
      touches_another =
          touches_another || (f / 2 != side / 2 && types[f] == temperature && types[side] == temperature);
    assignments =
        assignments + Assignments{"Boundary/Temperature=" + conditions[temperature],
                                  "Boundary/Heat flux=" + conditions[flux],
                                  "Boundary/Ambient temperature=" + conditions[convection],
                                  "Boundary/Transfer coefficient=" + conditions[3],
                                  fmt::format("Quantities/Mean temperature={}; {}",
                                              dice.whole(0, 1) == 0 ? "all" : "weight", side_name(side)),
                                  "Quantities/Heat flow=" + (touches_another ? "all" : side_name(side))};
  }

  Assignments assignments;
  int side = 0;
};

double true_value(const goal::Answer& answer, const Trial& trial, int dim, int side) {
  const problem::Settings& settings = trial.settings;
  const Expression u = settings.physics.exact.value().expression();
  const auto mean = [&](const Expression& f, int where) {
    return integral_over_box(f, trial, where, answer.since, answer.time);
  };
  if (answer.kind == goal::Quantity::Kind::mean_on_boundary) return mean(u, side);
  if (answer.kind == goal::Quantity::Kind::mean_in_volume) {
    const Expression weight = answer.name == "all" ? 1 : settings.definitions.at("weight");
    return mean(weight * u, -1) / mean(weight, -1);
  }
  double flow = 0;
  for (int f = 0; f < 2 * dim; ++f)
    if (answer.name == "all" || f == side)
      flow += (f % 2 == 0 ? -1 : 1) * mean(settings.definitions.at("k") * derivative(u, f / 2), f);
  return flow;
}

void print_statistics(std::vector<double> ratios) {
  std::sort(ratios.begin(), ratios.end());
  if (parallel::rank() == 0 && !ratios.empty())
    fmt::print("Radius over error in {} intervals: least {:.4f}, median {:.1f}\n", ratios.size(),
               ratios.front(), ratios[ratios.size() / 2]);
}

void expect_intervals(const Kind& kind, Regime regime) {
  std::vector<double> ratios;
  const int trials = trials_or(std::max((kind.dim == 3 ? 2 : 12) / parallel::size(), 1));
  for (int seed = 0; seed < trials; ++seed) {
    Dice dice(3 * seed + static_cast<int>(regime));
    const RandomProblem problem(kind, dice, regime);
    SCOPED_TRACE(testing::PrintToString(problem.assignments));
    Trial trial(problem.assignments, [&](geometry::RawMesh& raw) { dice.distort(raw, kind.distortion); });
    for (const goal::Answer& found : answer(trial).answers)
      if (const double ratio = expect_inside(found, true_value(found, trial, kind.dim, problem.side));
          std::isfinite(ratio))
        ratios.push_back(ratio);
  }
  print_statistics(ratios);
}

TEST_P(Intervals, HoldOnRandomTransientProblems) {
  expect_intervals(GetParam(), Regime::transient);
}

TEST_P(Intervals, HoldOnRandomSteadyProblems) {
  expect_intervals(GetParam(), Regime::steady);
}

TEST_P(Intervals, HoldAfterASteadyStart) {
  expect_intervals(GetParam(), Regime::steady_start);
}

/// What is left at the time t of the mean of a rod of temperature 1 whose ends are held at 0.
double quenched_mean(double t) {
  double sum = 0;
  for (int k = 1; k < 2000; k += 2) sum += 8 / square(k * M_PI) * std::exp(-square(k * M_PI) * t);
  return t > 0 ? sum : 1;
}

// The ends are switched on at a random time, or at t = 0 from a steady start or from an initial value that
// does not fit them. Either way the error is all in one thin layer.
TEST_P(Intervals, HoldTheSeriesOfASuddenChange) {
  const Kind& kind = GetParam();
  std::vector<double> ratios;
  for (int seed = 0; seed < trials_or(std::max((kind.dim == 3 ? 3 : 12) / parallel::size(), 1)); ++seed) {
    Dice dice(seed);
    const double end = std::pow(10, dice.real(-2.5, 0));
    const double middle = dice.real(0.3, 0.7) * end;
    const double delay =
        seed % 3 == 0 ? std::array{middle, dice.real(0.05, 0.25) * end}[dice.whole(0, 1)] : 0;
    const Assignments problem =
        kind.assignments() +
        Assignments{"Geometry/Subdivisions=2",
                    fmt::format("Boundary/Temperature=xmin: t > {0}; xmax: t > {0}", delay),
                    seed % 3 == 1 ? "Problem/Initial value=steady" : "Problem/Initial value=0",
                    fmt::format("Problem/End time={}", end),
                    fmt::format("Problem/Breakpoints={}", delay),
                    fmt::format("Output/Times={}", middle),
                    fmt::format("Discretization/Refinement level={}", dice.whole(0, 3 - kind.dim)),
                    fmt::format("Discretization/Space degree={}", dice.whole(1, 5 - kind.dim)),
                    fmt::format("Discretization/Time degree={}", dice.whole(0, 2)),
                    fmt::format("Discretization/Time steps={}", dice.whole(1, 6)),
                    dice.whole(0, 1) == 0 ? "Discretization/Flux=paper" : "Discretization/Flux=economical",
                    "Quantities/Mean temperature=all",
                    "Quantities/Heat flow=xmin"};
    SCOPED_TRACE(testing::PrintToString(problem));
    Trial trial(problem, [&](geometry::RawMesh& raw) { dice.distort(raw, kind.distortion); });
    const auto mean_at = [&](double t) { return 1 - quenched_mean(t - delay); };
    for (const goal::Answer& found : answer(trial).answers)
      ratios.push_back(expect_inside(
          found, found.kind == goal::Quantity::Kind::mean_in_volume
                     ? mean_at(found.time)
                     : (mean_at(found.time) - mean_at(found.since)) / 2 / (found.time - found.since)));
  }
  print_statistics(ratios);
}

INSTANTIATE_TEST_SUITE_P(Parallel, Intervals, testing::ValuesIn(all_kinds), kind_name);

}  // namespace
}  // namespace equiflux::tests
