#include "equiflux/output/time_left.h"

#include <gtest/gtest.h>

namespace equiflux::output {
namespace {

TEST(TimeLeft, CountsEqualSteps) {
  TimeLeft left;
  EXPECT_FALSE(left.seconds(100));
  for (int n = 0; n < 10; ++n) left.add({1.0 * n, n + 1.0, 1}, 2);
  EXPECT_NEAR(left.seconds(100).value_or(0), 180, 1e-9);
}

TEST(TimeLeft, ForeseesThatStepsKeepGrowing) {
  TimeLeft left;
  for (int n = 0; n < 12; ++n) left.add({std::exp2(n), std::exp2(n + 1), 1}, 3);
  EXPECT_NEAR(left.seconds(std::exp2(20)).value_or(0), 8 * 3, 0.5);
}

}  // namespace
}  // namespace equiflux::output
