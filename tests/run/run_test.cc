#include "equiflux/run/command_line.h"
#include "equiflux/run/process.h"
#include "equiflux/run/simulation.h"
#include "harness.h"
#include "scratch_folder.h"

namespace equiflux::tests {
namespace {

std::variant<run::Command, int> read(std::vector<const char*> words) {
  words.insert(words.begin(), "equiflux");
  return run::read_command_line(count(words), words.data());
}

TEST(CommandLine, KeepsAssignmentsInOrder) {
  const auto command =
      std::get<run::Command>(read({"--set", "a=1", "x.prm", "--set", "b=2, 3", "--verbose"}));
  EXPECT_EQ(command.file, "x.prm");
  EXPECT_THAT(command.assignments, testing::ElementsAre("a=1", "b=2, 3"));
  EXPECT_TRUE(command.verbose);
}

TEST(CommandLine, MistakesAreBadInput) {
  EXPECT_EQ(std::get<int>(read({})), 2);
  EXPECT_EQ(std::get<int>(read({"x.prm", "--quiet", "--verbose"})), 2);
  EXPECT_EQ(run::exit_code_for(InputError("typo")), 2);
  EXPECT_EQ(run::exit_code_for(std::bad_alloc()), 1);
}

TEST(Sweep, RunsAgainWithOtherDataOnTheSameForest) {
  const Assignments common{"Adaptivity/Tolerance=1e-3", "Problem/End time=0.1"};
  Trial first(common + Assignments{"Problem/Source=1"});
  Trial fresh(common + Assignments{"Problem/Source=exp(-30*x)", "Boundary/Heat flux=ymax: t"});
  first.run();
  const data::Model model(fresh.settings.physics, *first.forest->coarse());
  run::Sweep second(fresh.settings, model, *first.forest, 1e-3, false);
  while (!second.is_done()) second.attempt([](const auto&... /*ignored*/) {});
  EXPECT_NEAR(second.record().totals.bound() / fresh.run().totals.bound(), 1, 1e-8);
}

TEST(Sweep, SaysWhyItRejects) {
  const auto first_verdict = [](const char* exact) {
    Trial trial({"Dimension=1", std::string("Problem/Exact solution=") + exact});
    run::Sweep sweep(trial.settings, trial.model, *trial.forest, 1e-6, false);
    return sweep.attempt([](const auto&... /*ignored*/) {})
        .value_or(output::AttemptReport{})
        .judgement.verdict;
  };
  EXPECT_EQ(first_verdict("t*x*(1-x)*1e-9"), adapt::Verdict::accepted);
  EXPECT_EQ(first_verdict("sin(9*pi*x)"), adapt::Verdict::refine_space);
  EXPECT_EQ(first_verdict("sin(30*t)*x*(1-x)"), adapt::Verdict::refine_time);
}

output::Summary simulate(const Assignments& assignments) {
  const ScratchFolder folder;
  problem::Parameters parameters;
  for (const std::string& assignment : assignments) parameters.assign(assignment);
  parameters.set("Output/Directory", folder.path(), "--output");
  output::Terminal terminal(output::Verbosity::quiet);
  return run::Simulation(parameters, terminal).run();
}

TEST(Simulation, MeetsARelativeToleranceAtAnyScale) {
  for (const double source : {1e-9, 1e9}) {
    const output::Summary summary = simulate(
        {"Dimension=1", fmt::format("Problem/Source={}", source), "Adaptivity/Relative tolerance=1e-3"});
    EXPECT_EQ(summary.status, output::Status::finished);
    EXPECT_THAT(summary.bound.value_or(0) / std::sqrt(summary.record.energy),
                testing::AllOf(testing::Ge(1e-4), testing::Le(1e-3)));
  }
}

TEST(Simulation, ATinyCacheChangesNoResult) {
  const Assignments problem{"Geometry/Cells=simplices", "Problem/Source=1",
                            "Discretization/Refinement level=1+2*x*t"};
  EXPECT_NEAR(simulate(problem + Assignments{"Solver/Memory=0.001"}).bound.value_or(0) /
                  simulate(problem).bound.value_or(0),
              1, 1e-9);
}

}  // namespace
}  // namespace equiflux::tests
