#include "harness.h"

namespace equiflux::tests {
namespace {

void expect_effectivity(const Assignments& problem, double most) {
  for (const char* flux : {"Discretization/Flux=paper", "Discretization/Flux=economical"})
    for (const char* cells : {"Geometry/Cells=as given", "Geometry/Cells=simplices"}) {
      const output::Record record = Trial(problem + Assignments{flux, cells}).run();
      EXPECT_THAT(record.bound().value_or(0) / std::sqrt(record.error),
                  testing::AllOf(testing::Ge(1), testing::Le(most)))
          << flux << ", " << cells << ", " << problem.back();
    }
}

TEST(Sharpness, BeforeTheHeatHasCrossedACell) {
  for (const char* end : {"Problem/End time=1e-4", "Problem/End time=1e-7"})
    expect_effectivity(
        {"Dimension=1", "Problem/Definitions=s = 2*sqrt(t + 1e-30)",
         "Problem/Exact solution=s/sqrt(pi)*exp(-(x/s)^2) - x*erfc(x/s)", "Problem/Source=0",
         "Problem/Initial value=0", "Boundary/Heat flux=xmin: 1; all: 0", "Discretization/Time steps=4", end},
        3);
}

TEST(Sharpness, WithMixedBoundariesAndLongSteps) {
  expect_effectivity({"Problem/Exact solution=sin(9e-4*t)*sin(pi*x/2)", "Boundary/Temperature=xmin: 0",
                      "Boundary/Heat flux=all: 0", "Discretization/Time steps=8", "Problem/End time=1e4"},
                     2);
}

TEST(Sharpness, BehindThickFilms) {
  for (const char* film :
       {"Boundary/Transfer coefficient=all: 1e3", "Boundary/Transfer coefficient=all: 1e6"})
    expect_effectivity({"Problem/Exact solution=(1 + t)*sin(3*x + 1)*cos(2*y)",
                        "Boundary/Ambient temperature=all: exact", "Discretization/Time steps=4", film},
                       2);
}

}  // namespace
}  // namespace equiflux::tests
