#include "harness.h"

namespace equiflux::tests {
namespace {

using estimate::PaperTerms;
using estimate::Terms;

/// The bound holds, and falls below the error if `drop` takes a term out.
void expect_needed(const Assignments& problem, const std::function<void(Terms&, const PaperTerms&)>& drop) {
  Trial trial(Assignments{"Discretization/Time steps=1"} + problem);
  estimate::Totals without;
  without.friedrichs = trial.model.friedrichs();
  const output::Record record = trial.run([&](const output::Finished& finished) {
    Terms terms = finished.indicators.total.terms;
    drop(terms, finished.indicators.total.paper);
    without.add(terms, finished.slab.step);
  });
  without.initial = record.totals.initial;
  EXPECT_GE(record.bound().value_or(0), std::sqrt(record.error));
  EXPECT_LT(without.bound(), 0.9 * std::sqrt(record.error));
}

/// A polynomial in time of which a slab with q = 0 or 1 sees neither the ends nor the mean.
const std::string unseen = "t*(1-t)*(1-2*t)*(1-6*t+6*t^2)";

TEST(Terms, TheFluxIsNeeded) {
  expect_needed(
      {"Problem/Exact solution=t*x*(1-x)*y*(1-y)", "Boundary/Temperature=0", "Discretization/Space degree=1"},
      [](Terms& t, const PaperTerms& paper) { t.space -= paper.flux; });
}

TEST(Terms, TheResidualInsideCellsIsNeeded) {
  expect_needed({"Dimension=1", "Problem/Exact solution=t*sin(40*pi*x)*(x*(1-x))^4", "Boundary/Temperature=0",
                 "Discretization/Refinement level=0"},
                [](Terms& t, const PaperTerms& paper) { t.space = paper.flux; });
}

TEST(Terms, TheJumpIsNeeded) {
  expect_needed({"Dimension=1", "Problem/Exact solution=exp(-pi^2*t)*sin(pi*x)", "Boundary/Temperature=0",
                 "Problem/End time=0.1", "Discretization/Space degree=5"},
                [](Terms& t, const PaperTerms& /*paper*/) { t.jump = 0; });
}

TEST(Terms, TheJumpAcrossAContactIsNeeded) {
  // Two lumps level out. They conduct so well that all of the energy is in the contact.
  expect_needed({"Dimension=1", "Geometry/Subdivisions=2", "Geometry/Materials=a: x < 0.5; b: 1",
                 "Boundary/Contact conductance=a | b: 1", "Boundary/Heat flux=0", "Problem/Conductivity=1e3",
                 "Problem/Definitions=k = 0.06323501421; s = x < 0.5 ? x : 1 - x",
                 "Problem/Exact solution=if(x < 0.5, 1, -1)*cos(k*s)*exp(-1e3*k^2*t)"},
                [](Terms& t, const PaperTerms& /*paper*/) { t.jump = 0; });
}

TEST(Terms, TheSourcesTailInTimeIsNeeded) {
  expect_needed({"Dimension=1", "Problem/Exact solution=x*(1-x)*" + unseen, "Boundary/Temperature=0",
                 "Discretization/Time degree=0"},
                [](Terms& t, const PaperTerms& /*paper*/) { t.time_tail = 0; });
}

TEST(Terms, TheSolversResidualIsNeeded) {
  expect_needed({"Problem/Exact solution=t*x*(1-x)*y*(1-y)", "Boundary/Temperature=0",
                 "Discretization/Refinement level=5", "Solver/Method=iterative", "Solver/Tolerance=0.5"},
                [](Terms& t, const PaperTerms& /*paper*/) { t.mean = 0, t.space = 0.1 * t.space; });
}

TEST(Terms, TheUnbalancedHeatIsNeeded) {
  // The cell sees next to nothing of this source, which has about the time to level out.
  expect_needed(
      {"Dimension=1", "Problem/Exact solution=t*cos(12*pi*x)", "Boundary/Heat flux=all: 0",
       "Boundary/Transfer coefficient=xmin: 1e-6", "Boundary/Ambient temperature=xmin: exact",
       "Problem/End time=2e-4", "Discretization/Refinement level=0", "Discretization/Flux=economical"},
      [](Terms& t, const PaperTerms& /*paper*/) { t.unbalanced = 0; });
}

TEST(Terms, WhatTestsTheFilmIsNeeded) {
  expect_needed({"Problem/Exact solution=t*cos(3*y)*cosh(3*x)", "Boundary/Transfer coefficient=all: 1e5",
                 "Boundary/Ambient temperature=all: exact", "Discretization/Refinement level=1",
                 "Discretization/Flux=economical"},
                [](Terms& t, const PaperTerms& paper) { t.space = paper.flux; });
}

TEST(Terms, UnbalancedHeatAddsLinearlyToTheBoundSoFar) {
  estimate::Totals totals;
  totals.initial = square(3);
  Terms terms;
  terms.space = square(4);
  terms.unbalanced = square(2);
  totals.add(terms, {0, 9, 0});
  EXPECT_NEAR(totals.bound(), std::hypot(3, 4) + std::sqrt(9) * 2, 1e-9);
}

TEST(Terms, TheInitialErrorIsNeeded) {
  const output::Record record =
      Trial({"Dimension=1", "Problem/Exact solution=exp(-(16*pi)^2*t)*sin(16*pi*x)", "Boundary/Temperature=0",
             "Problem/End time=0.01", "Discretization/Refinement level=0"})
          .run();
  EXPECT_GE(record.totals.bound(), std::sqrt(record.error));
  EXPECT_LT(std::sqrt(record.totals.slabs), 0.5 * std::sqrt(record.error));
}

TEST(Terms, TheInflowsTailInTimeIsNeeded) {
  const Assignments wall{"Dimension=1",
                         "Problem/Heat capacity=1e-6",
                         "Problem/Exact solution=x*" + unseen,
                         "Boundary/Temperature=xmin: 0",
                         "Discretization/Time degree=0",
                         "Discretization/Quadrature tolerance=1e-10"};
  expect_needed(wall + Assignments{"Boundary/Heat flux=xmax: exact"},
                [](Terms& t, const PaperTerms& /*paper*/) { t.face_tail_on_value = t.face_tail_mixed = 0; });
  expect_needed(wall + Assignments{"Boundary/Transfer coefficient=xmax: 50",
                                   "Boundary/Ambient temperature=xmax: exact"},
                [](Terms& t, const PaperTerms& /*paper*/) { t.face_tail_on_energy = 0; });
}

TEST(Terms, TheInflowsTailInSpaceIsNeeded) {
  expect_needed(
      {"Problem/Exact solution=cos(12*pi*y)*exp(-12*pi*x)*t", "Problem/Heat capacity=1e-6",
       "Boundary/Heat flux=all: exact", "Boundary/Temperature=xmax: 0", "Discretization/Refinement level=0"},
      [](Terms& t, const PaperTerms& paper) { t.space = paper.flux; });
}

TEST(Terms, TheLiftingIsNeeded) {
  const Assignments harmonic{"Problem/Heat capacity=1e-6", "Discretization/Refinement level=0",
                             "Discretization/Space degree=1", "Discretization/Time degree=0"};
  expect_needed(harmonic + Assignments{"Problem/Exact solution=x^2 - x - y^2 + y"},
                [](Terms& t, const PaperTerms& paper) { t.jump = paper.jump; });
  expect_needed(harmonic + Assignments{"Dimension=1", "Problem/Exact solution=x*t*(1-t)"},
                [](Terms& t, const PaperTerms& paper) { t.jump = paper.jump; });
}

TEST(Terms, WhatTheLiftingLeavesIsNeeded) {
  expect_needed({"Problem/Exact solution=t*sin(40*pi*y)*exp(-40*pi*x)", "Problem/Heat capacity=1e-6",
                 "Discretization/Refinement level=0"},
                [](Terms& t, const PaperTerms& /*paper*/) { t.layer_energy = 0; });
}

// With the side's constants 2 and 1/6, X² ≥ 2τ ‖γ‖²/δ and L ≥ 2 ‖γ‖ √(δ/6), whatever δ is chosen.
TEST(Terms, AThinLayerPaysInEnergyWhatItSavesInHeat) {
  Terms terms;
  const output::Record record =
      Trial({"Boundary/Temperature=xmin: sin(400*pi*y)", "Problem/End time=1e-12",
             "Discretization/Time steps=1", "Discretization/Refinement level=0"})
          .run([&](const output::Finished& finished) { terms = finished.indicators.total.terms; });
  const double leftover_square = 0.49;  // polynomials of low degree catch next to nothing of this wave
  EXPECT_GE(std::sqrt(terms.layer_energy) * terms.layer_heat,
            std::sqrt(2e-12) * 2 * leftover_square / std::sqrt(6));
  EXPECT_GE(record.totals.remainder(), terms.layer_heat);
}

TEST(Terms, TheRemainderIsNeeded) {
  // If a solver returned 0, the residual would be the source, which on small cells is nearly its means.
  Trial trial({"Dimension=1", "Problem/Source=pi^2*sin(pi*x)", "Problem/Heat capacity=1e-6",
               "Discretization/Refinement level=5", "Discretization/Time steps=1"});
  trial.run([&](const output::Finished& finished) {
    scheme::Slab slab = finished.slab;
    flux::Flux sigma = finished.sigma;
    for (algebra::Field* field : {&slab.temperature, &slab.jump, &sigma.values}) field->all().setZero();
    estimate::Totals totals;
    totals.friedrichs = trial.model.friedrichs();
    totals.add(estimate::indicators(slab, sigma, trial.model).total.terms, slab.step);
    const double error = M_PI / M_SQRT2 * (1 - 1e-6);  // the norm of sin πx, less the short rise to it
    EXPECT_THAT(totals.bound() / error, testing::AllOf(testing::Ge(1), testing::Le(1.01)));
    EXPECT_LT(totals.bound() - totals.remainder(), 0.01 * error);
  });
}

TEST(Terms, TheSwitchIsNeeded) {
  // For 1e-10 after the switch the wall is a half space, with the energy √(2t/π).
  estimate::Totals without;
  without.friedrichs = HUGE_VAL;
  const output::Record record = Trial({"Dimension=1", "Problem/End time=2e-10", "Discretization/Time steps=2",
                                       "Boundary/Temperature=xmin: if(t < 1e-10, 0, 1); xmax: 0"})
                                    .run([&](const output::Finished& finished) {
                                      Terms terms = finished.indicators.total.terms;
                                      terms.switched = 0;
                                      without.add(terms, finished.slab.step);
                                    });
  const double error_at_least = std::pow(2e-10 / M_PI, 0.25) - std::sqrt(record.energy);
  EXPECT_GE(record.bound().value_or(0), error_at_least);
  EXPECT_LT(without.bound(), 0.1 * error_at_least);
}

TEST(Terms, ASwitchedTemperatureIsCoveredByItsJump) {
  // After the switch the wall is a half space, with the energy √(2t/π).
  const Assignments wall{"Dimension=1", "Problem/End time=2e-4", "Problem/Breakpoints=1e-4",
                         "Boundary/Temperature=xmin: if(t < 1e-4, 0, 1); xmax: 0"};
  const double norm = std::pow(2e-4 / M_PI, 0.25);
  double switched = 0;
  const output::Record coarse = Trial(wall).run(
      [&](const output::Finished& finished) { switched += finished.indicators.total.terms.switched; });
  EXPECT_NEAR(switched, 0.25 / std::sqrt(72),
              1e-4);  // the least quadratic spline on cells of length 1/4 that starts at 1
  EXPECT_GE(coarse.totals.bound(), std::abs(std::sqrt(coarse.energy) - norm));
  const output::Record adapted = Trial(wall + Assignments{"Adaptivity/Tolerance=1e-3"}).run();
  EXPECT_LE(adapted.bound().value_or(1), 1e-3);
  EXPECT_NEAR(std::sqrt(adapted.energy), norm, adapted.totals.bound());
}

TEST(Terms, ASwitchAddsLinearlyToTheBoundSoFar) {
  estimate::Totals totals;
  totals.initial = square(1);
  Terms terms;
  terms.switched = square(2);
  terms.space = square(4);
  totals.add(terms, {0, 1, 0});
  EXPECT_NEAR(totals.bound(), std::hypot(1 + 2, 4), 1e-12);
}

TEST(Terms, ThePapersEstimatorsAreLargerThanTheBound) {
  const output::Record record =
      Trial({"Problem/Exact solution=sin(5*t)*sin(pi*x)*sin(2*pi*y)", "Boundary/Temperature=0"}).run();
  EXPECT_GE(record.paper.eta_x(record.totals.initial), record.totals.bound());
  EXPECT_GE(record.paper.eta_y(record.totals.initial), std::sqrt(record.reconstruction_error));
}

TEST(Continuity, ABrokenSolutionOrFluxIsNoticed) {
  for (const Kind& kind : all_kinds) {
    Trial trial(kind.assignments() + Assignments{"Problem/Source=1", "Discretization/Refinement level=1",
                                                 "Discretization/Time steps=1"});
    trial.run([&](const output::Finished& finished) {
      scheme::Slab slab = finished.slab;
      flux::Flux sigma = finished.sigma;
      slab.temperature[1](0, 1) += 1e-6;
      sigma.values[1].array() += 1e-6;
      estimate::ContinuityCheck check;
      EXPECT_TRUE(check(finished.slab, finished.sigma, trial.model).are_negligible());
      EXPECT_FALSE(check(slab, finished.sigma, trial.model).are_negligible());
      EXPECT_FALSE(check(finished.slab, sigma, trial.model).are_negligible());
    });
  }
}

}  // namespace
}  // namespace equiflux::tests
