#include "equiflux/adapt/decisions.h"

#include "equiflux/adapt/spectrum.h"
#include "equiflux/adapt/step_control.h"
#include "equiflux/support/limits.h"

#include <gmock/gmock.h>

namespace equiflux::adapt {
namespace {

using testing::AllOf;
using testing::Gt;
using testing::Lt;

Causes causes_of(double space, double time, double settling = 0, double remainder = 0) {
  return {space, time, 0, settling, remainder, {}, {}};
}

TEST(Decisions, EqualStepsLandOnTheStop) {
  EXPECT_DOUBLE_EQ(step_end(1, 2, 0.3), 1.25);
  EXPECT_EQ(step_end(1, 2, 0.95), 2);
  EXPECT_EQ(step_end(1, 2, 7), 2);
}

TEST(Decisions, StepsEndWhereTimeLosesItsDigits) {
  EXPECT_EQ(limit_on_steps({1, 1 + 1e-13, 1}, 5, 2), Limit::shortest_step);
  EXPECT_EQ(limit_on_steps({0, 1e-13, 1}, 0, 2), std::nullopt);
  EXPECT_EQ(limit_on_steps({0, 1e-40, 1}, 0, 2), Limit::shortest_step);
  EXPECT_EQ(limit_on_steps({1, 2, 1}, limits::steps, 2), Limit::number_of_steps);
}

TEST(Decisions, ASolveIsRepeatedOnlyIfItOverspentAndCanImprove) {
  EXPECT_TRUE(must_solve_again({1e-7, 0.5, 0, false}));
  EXPECT_FALSE(must_solve_again({1e-7, 0.01, 0, false}));
  EXPECT_FALSE(must_solve_again({1e-13, 0.5, 0, false}));
  EXPECT_FALSE(must_solve_again({1e-7, 0.5, 0.9, false}));
  EXPECT_FALSE(must_solve_again({1e-7, 0.5, 0, true}));
}

TEST(Decisions, TheNextResidualBringsTheSolverWithinItsShare) {
  for (const double share : {1e-3, 0.05, 40.0}) {
    const double residual = next_residual({1e-7, share, 0, false});
    EXPECT_THAT(share * residual / 1e-7, AllOf(Gt(1e-3), Lt(1e-2)));
  }
  EXPECT_LT(next_residual({1e-4, 0, 0, false}), 1e-3);
  EXPECT_GT(next_residual({1e-12, 1e9, 0, false}), 1e-14);
}

TEST(Decisions, NoSlabMaySpendWhatIsNotLeft) {
  for (const double allowance : {1e-6, 0.3, 1.0}) {
    const double with_start = allowance_with_start(allowance, 1e9, 1);
    EXPECT_GE(with_start, allowance);
    EXPECT_GE(most_to_spend(with_start, 1), with_start);
    EXPECT_LE(most_to_spend(with_start, 1), 1);
  }
  EXPECT_DOUBLE_EQ(allowance_with_start(0.1, 0.01, 1), 0.11);
  EXPECT_THAT(most_to_spend(1e-6, 1), AllOf(Gt(1e-6), Lt(1e-5)));
}

TEST(Decisions, AimsLeaveRoomAndYieldToLimits) {
  const Aims free = share_out(1, causes_of(5, 5), 1, {});
  EXPECT_LT(free.space + free.time, 1);
  EXPECT_GT(free.space, free.time);
  EXPECT_LT(share_out(1, causes_of(0.25, 5), 2, {Limit::maximum_dofs, {}}).time, 0.5);
  // Time is not refined far beyond a space that is hopeless anyway.
  EXPECT_THAT(share_out(1, causes_of(1000, 5), 1, {Limit::maximum_dofs, {}}).time, AllOf(Gt(10), Lt(1000)));
}

TEST(Decisions, ARetryChangesOnlyWhatIsAtFault) {
  EXPECT_THAT(aim_of_retry(3, 1, 0), testing::Optional(AllOf(Gt(0.1), Lt(1))));
  EXPECT_EQ(aim_of_retry(1.01, 1, 0), std::nullopt);
  EXPECT_EQ(aim_of_retry(3, 1, 1e4), std::nullopt);
  EXPECT_EQ(aim_of_retry(3, 1, HUGE_VAL), std::nullopt);
}

TEST(Decisions, LargePartsAreNoticed) {
  EXPECT_TRUE(is_still_settling(causes_of(1, 1, 1)));
  EXPECT_FALSE(is_still_settling(causes_of(1, 1, 0.01)));
  EXPECT_TRUE(is_limited_by_remainder(causes_of(1, 1, 0, 2)));
  EXPECT_FALSE(is_limited_by_remainder(causes_of(1, 1, 0, 0.01)));
}

TEST(Decisions, AnExponentialsGrowthIsRecoveredFromItsTrend) {
  for (const double exponent : {-0.5, 0.3, 2.0, 4.0}) {
    const double langevin = 1 / std::tanh(exponent / 2) - 2 / exponent;
    EXPECT_NEAR(std::log(growth_of(7 * langevin, 7)) / exponent, 1, 0.05);
  }
  EXPECT_EQ(growth_of(0, 0), 1);
}

TEST(Decisions, AThriftyRunCoarsensMoreReadily) {
  EXPECT_LT(coarsening_margin(0.01), coarsening_margin(0.1));
  EXPECT_GT(coarsening_margin(0), 0);
  EXPECT_EQ(coarsening_margin(1), coarsening_margin(50));
}

TEST(Decisions, RoundOffFollowsTheTemperatureAndSumsStayFinite) {
  estimate::Hints hints;
  EXPECT_GT(round_off(hints), 0);
  hints.size = square(300);
  EXPECT_THAT(std::sqrt(round_off(hints)), AllOf(Gt(300 * 1e-16), Lt(300 * 1e-12)));
  EXPECT_TRUE(std::isfinite(limits::cells * summable(HUGE_VAL)));
  EXPECT_EQ(summable(3), 3);
}

TEST(Budget, SlabsThatSpendTheirAllowancesMeetTheTolerance) {
  Progress progress;
  for (; progress.slabs < 64; ++progress.slabs, progress.time += 1.0 / 64, progress.energy += 50)
    progress.totals.slabs += Budget(0.1, 1, progress).allowance(1.0 / 64, 50);
  EXPECT_THAT(progress.totals.bound(), AllOf(Gt(0.099), Lt(0.1)));
}

TEST(StepControl, TheNextStepMeetsItsTargetByTheOrderOfTheMethod) {
  const auto target = [](double /*length*/) { return 32.0; };
  EXPECT_NEAR(step_for_next_slab({{0, 1, 1}, 1, 10}, target, 100, false).length, 2, 1e-3);
  EXPECT_EQ(step_for_next_slab({{0, 1, 1}, 1, 1e3}, target, 100, true).degree, 2);
}

TEST(StepControl, ARetryFollowsTheOrderThatItHasSeen) {
  const auto target = [](double /*length*/) { return 0.1; };
  EXPECT_NEAR(step_for_retry({{0, 1, 1}, 1, 1}, {{0, 2, 1}, 2, 2}, target, true).length, 0.1, 1e-3);
  EXPECT_NEAR(step_for_retry({{0, 1, 1}, 1, 1}, {}, target, false).length, std::pow(0.1, 0.2), 1e-3);
}

TEST(Spectrum, AGeometricDecayIsReadAndCalledSmooth) {
  const Vector spectrum = Eigen::pow(0.01, Eigen::ArrayXd::LinSpaced(6, 0, 5));
  EXPECT_NEAR(decay_of(0.01 * spectrum[5], spectrum), 0.1, 0.01);
  EXPECT_TRUE(is_smooth(0.1, 5));
  EXPECT_FALSE(is_smooth(0.8, 5));
}

TEST(Limits, AreKnownByTheirNames) {
  for (int n = 0; n <= static_cast<int>(Limit::remainder); ++n)
    EXPECT_EQ(limit_named(name_of(static_cast<Limit>(n))), static_cast<Limit>(n));
  EXPECT_EQ(limit_named("patience"), std::nullopt);
}

}  // namespace
}  // namespace equiflux::adapt
