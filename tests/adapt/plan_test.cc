#include "equiflux/adapt/plan.h"

#include <gmock/gmock.h>

namespace equiflux::adapt {
namespace {

/// Stages that end at 1, 4 and 16.
Plan plan_with(const std::array<double, 3>& in_space, const std::array<double, 3>& in_time) {
  Plan plan;
  const std::array<double, 4> times{0, 1, 4, 16};
  for (int n = 0; n < 3; ++n)
    plan.stages.push_back(
        {{{times[n], times[n + 1], 1}, in_time[n], 10 * in_time[n]}, in_space[n], 100, n == 0});
  return plan;
}

TEST(Plan, StagesThatSpendTheirSharesUseUpTheBudget) {
  const Plan plan = plan_with({1, 20, 300}, {5, 1, 2});
  for (const double budget : {1e-3, 30.0, 1e4}) {
    double remaining = budget;
    for (const Plan::Stage& stage : plan.stages) {
      EXPECT_GT(remaining, 0);
      const Aims shares = plan.shares(stage.step().start, stage.step().length(), remaining);
      remaining -= shares.space + shares.time;
    }
    EXPECT_NEAR(remaining, 0, 1e-6 * budget);
  }
}

TEST(Plan, AStageWithLittleErrorStaysAsItIs) {
  for (const double error : {0.0, 1e-3})
    EXPECT_THAT(plan_with({error, 20, 300}, {0, 0, 0}).shares(0, 1, 50).space,
                testing::AllOf(testing::Gt(error), testing::Lt(1)));
}

TEST(Plan, TheLargestErrorMustFallMost) {
  const auto [time, reduction] = plan_with({1, 300, 20}, {0, 0, 0}).greatest_challenge(32.1);
  EXPECT_EQ(time, 4);
  EXPECT_THAT(reduction, testing::AllOf(testing::Gt(0.05), testing::Lt(0.1)));
}

TEST(Plan, RaisesTheDegreeBeforeItCutsAStage) {
  const Plan plan = plan_with({1, 1, 1}, {0, 0, 1});
  EXPECT_EQ(plan.step_from(4, {}, 100, true).degree, 1);
  const StepSize higher = plan.step_from(4, {}, 1, true);
  EXPECT_EQ(higher.degree, 2);
  EXPECT_EQ(higher.length, 12);
  EXPECT_LT(plan.step_from(4, {}, 1, false).length, 12);
}

TEST(Plan, ATightToleranceNeedsShorterFirstSteps) {
  const Plan plan = plan_with({1, 1, 1}, {1, 0, 0});
  EXPECT_EQ(plan.missing_steps(100), 0);
  EXPECT_GE(plan.missing_steps(1e-2), 2);
}

TEST(Plan, CountsOnLessEnergyThanADoubtfulPilotHad) {
  Plan plan = plan_with({}, {});
  plan.doubt = 0.25;
  EXPECT_DOUBLE_EQ(plan.energy_to_come(2.5), 0.75 * 150);
}

TEST(Plan, PilotStepsGrowAfterEachSwitch) {
  EXPECT_THAT(pilot_times({}, 64, 0), testing::ElementsAre(0, 1, 4, 16, 64));
  EXPECT_THAT(pilot_times({16}, 48, 0), testing::ElementsAre(0, 1, 4, 16, 18, 24, 48));
}

TEST(Remeshing, KeepsASpaceThatNearlyFitsOrIsCheap) {
  EXPECT_EQ(remeshing_for(2, 1, 1), Remeshing::refine);
  EXPECT_EQ(remeshing_for(1.05, 1, 10), Remeshing::keep);
  EXPECT_EQ(remeshing_for(0.01, 1, 1), Remeshing::keep);
  EXPECT_EQ(remeshing_for(0.01, 1, 10), Remeshing::coarsen);
}

}  // namespace
}  // namespace equiflux::adapt
