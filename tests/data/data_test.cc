#include "equiflux/data/jumps.h"
#include "harness.h"
#include "refusal.h"

namespace equiflux::tests {
namespace {

using testing::HasSubstr;

/// The heat that a source supplies to the unit box in one step on the coarse mesh.
double supplied(const Assignments& cells, const std::string& source) {
  return Trial(cells + Assignments{"Problem/Source=" + source, "Discretization/Refinement level=0",
                                   "Discretization/Time steps=1"})
      .run()
      .heat.supplied;
}

TEST(Data, PeaksAndPulsesAThousandTimesNarrowerThanCellAndStepAreFound) {
  for (const char* cells : {"Geometry/Cells=as given", "Geometry/Cells=simplices"}) {
    EXPECT_NEAR(supplied({cells}, "1e9*exp(-((x-0.613)^2 + (y-0.289)^2 + (t-0.371)^2)/1e-6)"),
                std::pow(M_PI, 1.5), 0.02);
    EXPECT_NEAR(supplied({cells}, "if(t > 0.4321 && t < 0.4331, 1000, 0)"), 1, 0.01);
    EXPECT_NEAR(supplied({cells}, "if((x-0.3)^2 + (y-0.6)^2 < 1e-6, 1e6, 0)"), M_PI, 0.03);
  }
}

TEST(Data, JumpsThroughCellsAndIntegrableSingularitiesAreIntegrated) {
  for (const char* cells : {"Geometry/Cells=as given", "Geometry/Cells=simplices"}) {
    const Assignments exactly{cells, "Discretization/Quadrature tolerance=1e-5"};
    EXPECT_NEAR(supplied(exactly, "if(x + 2*y < 1, 4*t, 0)"), 0.5, 1e-5);
    EXPECT_NEAR(supplied(exactly, "if((x-0.4)^2 + (y-0.55)^2 < 0.09, 1, 0)"), 0.09 * M_PI, 1e-5);
  }
  EXPECT_NEAR(supplied({"Dimension=1", "Discretization/Quadrature tolerance=1e-5"}, "if(x < t^2, 1, 0)"),
              1.0 / 3, 1e-4);
  EXPECT_NEAR(supplied({"Dimension=1"}, "x^(-1/3)"), 1.5, 2e-3);
}

TEST(Data, ARootAtACornerOfSlantedCellsIsIntegratedAsWellAsWanted) {
  const output::Record record =
      Trial({"Geometry/Shape=l-shape", "Geometry/Cells=simplices", "Discretization/Time steps=1",
             "Problem/Source=sqrt(x^2 + y^2)*(2 + sin(2*atan2(y, x)))",
             "Discretization/Quadrature tolerance=1e-8"})
          .run();
  EXPECT_THAT(record.warnings, testing::IsEmpty());
  // Over a unit square, ∫ r = (√2 + asinh 1)/3 and ∫ r sin 2θ = 4(√2 − 1)/3.
  EXPECT_NEAR(record.heat.supplied, 2 * (M_SQRT2 + std::asinh(1)) + 4 * (M_SQRT2 - 1) / 3, 1e-7);
}

TEST(Data, CoefficientsMustBeConstantInTimeAndNamesKnown) {
  EXPECT_THAT(refusal([] { Trial({"Problem/Heat capacity=1 + t"}); }), HasSubstr("depends on t"));
  EXPECT_THAT(refusal([] { Trial({"Boundary/Heat flux=xmn: 1"}); }), HasSubstr("Did you mean \"xmin\""));
}

TEST(Data, ABoundaryTemperatureThatJumpsLeavesNoBound) {
  const auto reason = [](const std::string& temperature) {
    return Trial({"Discretization/Time steps=2", "Boundary/Temperature=" + temperature}).run().no_bound;
  };
  EXPECT_THAT(reason("xmin: 100; ymin: 0"), testing::AllOf(HasSubstr("at (0, 0"), HasSubstr("convective")));
  EXPECT_THAT(reason("xmin: if(y < 0.3, 1, 0)"), HasSubstr("at (0, 0.3"));
  EXPECT_THAT(reason("xmin: if(t < 0.3, 1, 0)"), HasSubstr("Breakpoints"));
  EXPECT_EQ(reason("xmin: 100; xmax: 0"), "");
  EXPECT_EQ(reason("xmin: if(y < 0.3, y, 0.3); ymin: x"), "");
  EXPECT_EQ(reason("xmin: if(t < 0.5, 1, 0)"), "");
}

std::string reason_for(const std::string& temperature, const Assignments& rest = {}) {
  return Trial(Assignments{"Discretization/Time steps=1", "Boundary/Temperature=" + temperature} + rest)
      .run()
      .no_bound;
}

TEST(Data, LargeValuesInsideTheBodyHideNoJumpOnItsBoundary) {
  EXPECT_THAT(reason_for("ymin: (x > 0.4)*exp(y)", {"Geometry/Corners=0, 0 : 1, 40"}), HasSubstr("jumps"));
  EXPECT_THAT(reason_for("xmin: exp(40*x); ymin: 0"), HasSubstr("jumps"));
  EXPECT_THAT(reason_for("xmin: (t > 0.39)*(t < 0.3901) + 1e12*x", {"Dimension=1"}), HasSubstr("jumps"));
}

TEST(Data, AJumpAtACoarseVertexIsFoundHoweverItsCellsRoundIt) {
  for (const double middle : {0.01, 0.013, 0.3, -0.07})
    for (const bool reversed : {false, true}) {
      Trial trial(
          {"Geometry/Corners=-10, 0 : 1, 1", "Geometry/Subdivisions=2, 1", "Discretization/Time steps=1",
           fmt::format("Boundary/Temperature=x + 0.1*y >= {} + 0.1*y", middle)},
          [&](geometry::RawMesh& raw) {
            for (Point& node : raw.nodes) node[0] = node[0] == -4.5 ? middle : node[0];
            if (reversed) std::reverse(raw.elements.begin(), raw.elements.end());
          });
      EXPECT_NE(trial.run().no_bound, "") << middle;
    }
}

TEST(Data, ContinuousTemperaturesKeepTheirBound) {
  for (const char* temperature :
       {"ymin: if(abs(x - 0.5) < 0.1, cos(pi*(x - 0.5)/0.2)^2, 0)",
        "ymin: sin(pi*x)*exp(-((t - 0.3)/0.002)^2); xmax: 0", "ymin: max(x - 0.4, 0)^0.75",
        "ymin: sqrt(x*y) + x", "sqrt(x^2 + y^2)", "xmax: sin(pi*x)*y; ymax: 0"})
    EXPECT_EQ(reason_for(temperature), "") << temperature;
  EXPECT_EQ(reason_for("xmin: if(y < 0, atan2(y, x) + 2*pi, atan2(y, x))", {"Geometry/Shape=l-shape"}), "");
}

TEST(Data, APoleOfTheTemperatureAtAStepsEndIsNotGuaranteed) {
  for (const char* temperature : {"t^(-0.25)", "1e-3*(1 - t)^(-0.25)"}) {
    const output::Record record =
        Trial({"Dimension=1", fmt::format("Boundary/Temperature=xmin: {}", temperature)}).run();
    EXPECT_TRUE(!record.bound() || !record.assumptions.empty()) << temperature;
  }
}

TEST(Data, ASwitchOnAFaceSeesTheCoordinateThatTheUserGave) {
  Dice dice(1);
  for (int trial = 0; trial < 42; ++trial) {
    const Kind& kind = all_kinds[trial % all_kinds.size()];
    const double low = dice.whole(-20, 0) / 10.0;
    const double high = dice.whole(1, 200) / 100.0;
    const std::string corners =
        fmt::format("Geometry/Corners={1}{0} : {2}{3}", std::string(", 0, 0").substr(0, 3 * kind.dim - 3),
                    low, high, std::string(", 1, 1").substr(0, 3 * kind.dim - 3));
    const output::Record record =
        Trial(kind.assignments() +
                  Assignments{corners, "Geometry/Subdivisions=3", "Discretization/Time steps=1",
                              "Discretization/Space degree=1",
                              fmt::format("Discretization/Refinement level={}", 3 - kind.dim),
                              fmt::format("Boundary/Heat flux=xmax: x == {}; xmin: x == {}", high, low)},
              [&](geometry::RawMesh& raw) { dice.distort(raw, 0); })
            .run();
    EXPECT_NEAR(record.heat.stored, 2, 1e-9) << corners;
  }
}

TEST(Data, SliversOfAnInitialValueCountWithTheirNorm) {
  for (const auto& [sliver, width] :
       {std::pair("(x > 0.5)*(x < 0.5 + 5e-15)", 4.9e-15), std::pair("(x + 1000 < 1000 + 1e-11)", 0.99e-11)})
    EXPECT_GE(
        Trial({"Dimension=1", "Boundary/Heat flux=0", fmt::format("Problem/Initial value=1 + {}", sliver)})
            .run()
            .totals.initial,
        width);
}

TEST(Data, OverflowAndSingularInstantsNeedNoAssumption) {
  for (const auto& [source, heat] :
       {std::pair("1/(1 + exp(1000*(t - 0.1)))", 0.1), std::pair("1/cosh(2000*(x - 0.3))^2", 0.001),
        std::pair("erf(x/sqrt(t)) + erfc((1 - x)/sqrt(t))", 1.0)}) {
    const output::Record record = Trial({"Dimension=1", fmt::format("Problem/Source={}", source)}).run();
    EXPECT_EQ(record.no_bound, "") << source;
    EXPECT_EQ(record.assumptions.size() + record.warnings.size(), 0U) << source;
    EXPECT_NEAR(record.heat.supplied, heat, 1e-3 * heat) << source;
  }
}

TEST(Data, AFilmOfGreatContrastOnARimIsAnAssumption) {
  const auto assumptions = [](const std::string& conductivity) {
    return Trial({"Dimension=1", "Geometry/Subdivisions=2", "Problem/Conductivity=" + conductivity})
        .model.findings()
        .assumptions.size();
  };
  EXPECT_EQ(assumptions("if(x < 2e-11, 1e-13, 1)"), 1U);
  EXPECT_EQ(assumptions("if(x < 0.5, 1e-13, 1)"), 0U);
  EXPECT_EQ(assumptions("if(x < 0.5 + 1e-12, 50, 1)"), 0U);
}

}  // namespace
}  // namespace equiflux::tests
