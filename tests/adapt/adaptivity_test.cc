#include "equiflux/support/parallel.h"
#include "harness.h"

namespace equiflux::tests {
namespace {

using testing::AllOf;
using testing::Ge;
using testing::Le;

using Adaptivity = ForEachKind;

TEST_P(Adaptivity, LandsBetweenAQuarterOfTheToleranceAndTheTolerance) {
  Dice dice(4);
  const double tolerance = std::array{1e-6, 1e-3, 2e-2}[GetParam().dim - 1];
  const Assignments problem{"Geometry/Subdivisions=2", "Discretization/Refinement level=0",
                            "Problem/End time=0.5", fmt::format("Adaptivity/Tolerance={}", tolerance),
                            fmt::format("Problem/Exact solution=exp(-{}*((x - 0.2 - t)^2 + y^2 + z^2))",
                                        GetParam().dim == 3 ? 3 : 60)};
  const output::Record record = Trial(GetParam().assignments() + problem, [&](geometry::RawMesh& raw) {
                                  dice.distort(raw, GetParam().distortion);
                                }).run();
  EXPECT_THAT(record.bound().value_or(0),
              AllOf(Ge(tolerance / 4), Le(tolerance), Ge(std::sqrt(record.error))));
}

INSTANTIATE_TEST_SUITE_P(Parallel, Adaptivity, testing::ValuesIn(all_kinds), kind_name);

TEST(Adaptivity1D, GetsPastARoughStartAndCoarsensAgain) {
  std::vector<std::pair<double, long>> slabs;
  const output::Record record =
      Trial({"Dimension=1", "Problem/End time=0.1", "Problem/Initial value=1", "Adaptivity/Tolerance=1e-3"})
          .run([&](const output::Finished& finished) {
            slabs.emplace_back(finished.slab.step.length(), finished.slab.mesh->grid().global_size());
          });
  double left = 0;
  for (int k = 1; k < 99; k += 2) left += 8 / square(k * M_PI) * std::exp(-0.2 * square(k * M_PI));
  EXPECT_LE(record.totals.bound(), 1e-3);
  EXPECT_NEAR(std::sqrt(record.energy), std::sqrt((1 - left) / 2), record.totals.bound());
  EXPECT_GT(slabs.back().first, 1e8 * slabs.front().first);
  EXPECT_LT(4 * slabs.back().second, slabs.front().second);
}

TEST(Adaptivity1D, EndsSlabsAtUndeclaredSwitches) {
  std::vector<double> ends;
  const output::Record record =
      Trial({"Dimension=1", "Problem/Source=if(t > 0.123 && t < 0.456, 1, 0)", "Adaptivity/Tolerance=1e-5"})
          .run([&](const output::Finished& finished) { ends.push_back(finished.slab.step.end); });
  EXPECT_LE(record.totals.bound(), 1e-5);
  EXPECT_THAT(ends,
              testing::IsSupersetOf({testing::DoubleNear(0.123, 1e-12), testing::DoubleNear(0.456, 1e-12)}));
}

TEST(Adaptivity1D, NamesTheLimitThatItMeets) {
  const Assignments problem{"Dimension=1", "Problem/Exact solution=sin(9*t + 20*x)",
                            "Adaptivity/Tolerance=1e-8"};
  for (const auto& [setting, limit] : {std::pair{"Adaptivity/Maximum DoFs=20", "Adaptivity/Maximum DoFs"},
                                       {"Adaptivity/Time=none", "Adaptivity/Time = none"},
                                       {"Adaptivity/Space=none", "Adaptivity/Space = none"},
                                       {"Adaptivity/Tolerance=1e-18", "round-off"}}) {
    Trial trial(problem + Assignments{setting});
    const output::Record record = trial.run();
    EXPECT_THAT(trial.limits, testing::Contains(limit));
    EXPECT_GT(record.totals.bound(), trial.settings.adaptivity.tolerance.value_or(1));
    EXPECT_GE(record.totals.bound(), std::sqrt(record.error));
    EXPECT_LE(record.max_dofs, trial.settings.adaptivity.maximum_dofs);
  }
}

TEST(Adaptivity2D, DoesNotDependOnUnits) {
  const auto run = [](double metre, double second, double zero) {
    const double unit_of_bound = 1 / std::sqrt(metre);  // a plate has no thickness to scale
    const output::Record record =
        Trial({fmt::format("Geometry/Corners=0, 0 : {}, {}", 0.1 * metre, 0.05 * metre),
               fmt::format("Problem/End time={}", 60 * second),
               fmt::format("Problem/Conductivity={}", 35 / metre / second),
               fmt::format("Problem/Heat capacity={}", 3e6 / std::pow(metre, 3)),
               fmt::format("Problem/Initial value={}", zero + 20),
               fmt::format("Boundary/Temperature=xmin: {} + t/{}", zero + 20, second),
               fmt::format("Boundary/Transfer coefficient=ymax: {}", 500 / square(metre) / second),
               fmt::format("Boundary/Ambient temperature=ymax: {}", zero + 20),
               fmt::format("Adaptivity/Tolerance={}", unit_of_bound)})
            .run();
    return std::pair(record.totals.bound() / unit_of_bound, static_cast<double>(record.space_time_dofs));
  };
  const auto [bound, cost] = run(1, 1, 0);
  const auto [other_bound, other_cost] = run(1000, 1.0 / 3600, 273.15);
  EXPECT_NEAR(other_bound / bound, 1, 0.1);
  EXPECT_NEAR(other_cost / cost, 1, 0.2);
}

TEST(Adaptivity2D, NafemsT3HasItsPublishedTemperature) {
  Trial trial({"Geometry/Corners=0 : 0.1", "Problem/End time=32", "Problem/Conductivity=35",
               "Problem/Heat capacity=7200*440.5", "Boundary/Temperature=xmin: 0; xmax: 100*sin(pi*t/40)",
               "Adaptivity/Tolerance=0.1", "Output/Probes=0.08"});
  const output::Probes probes(trial.settings.output, *trial.forest->coarse());
  double temperature = 0;
  trial.run([&](const output::Finished& finished) {
    temperature = probes(finished.slab.mesh->grid(), finished.slab.end.temperature)(0);
  });
  EXPECT_NEAR(temperature, 36.6031, 0.002);
}

}  // namespace
}  // namespace equiflux::tests
