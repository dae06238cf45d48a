#include "equiflux/run/command_line.h"
#include "equiflux/run/mesh_commands.h"
#include "equiflux/run/process.h"
#include "equiflux/run/simulation.h"
#include "equiflux/run/study.h"
#include "equiflux/support/interruption.h"
#include "equiflux/support/text.h"

namespace equiflux::run {
namespace {

int check(const problem::Parameters& parameters) {
  output::Terminal terminal(output::Verbosity::normal);
  std::string description;
  for (const problem::Parameters& run :
       parameters.settings().study.empty() ? std::vector{parameters} : study_runs(parameters)) {
    const Simulation simulation(run, terminal);
    if (description.empty()) description = output::describe_mesh(simulation.coarse_mesh());
  }
  terminal.say(description + "The input is valid.\n");
  return 0;
}

int simulate(const problem::Parameters& parameters, bool resume, output::Terminal& terminal) {
  Simulation simulation(parameters, terminal, resume ? Start::from_checkpoint : Start::anew);
  const output::Summary summary = simulation.run();
  if (summary.status == output::Status::interrupted) {
    terminal.warn(summary.reason);
    return 128 + interruption::signal();
  }
  terminal.say(fmt::format("Results are in {}.\n{}", parameters.settings().output.directory.string(),
                           in_words(summary)));
  for (std::size_t w = summary.early_warnings; w < summary.warnings.size(); ++w)
    terminal.warn("Warning: " + summary.warnings[w]);
  if (summary.status == output::Status::no_bound)
    terminal.warn(fmt::format("No bound is claimed: {}.", summary.reason));
  if (summary.status == output::Status::above_tolerance)
    terminal.warn(fmt::format("{} The limit was: {}.{}", text::join(summary.misses, " "), summary.reason,
                              summary.remedies));
  return summary.exit_code();
}

}  // namespace

int execute(const Command& command) {
  if (command.describe || command.start) return execute_on_mesh(command);
  problem::Parameters parameters;
  parameters.read_file(command.file);
  for (const std::string& assignment : command.assignments) parameters.assign(assignment);
  if (command.output) parameters.set("Output/Directory", *command.output, "--output");
  if (command.check) return check(parameters);

  const problem::Settings settings = parameters.settings();
  const output::Folder folder(settings.output.directory);
  if (std::error_code error;
      std::filesystem::equivalent(command.file, folder.path() / "parameters.prm", error) &&
      !folder.owns(command.file))
    refuse("{} would be overwritten by the results. Rename it, or choose another folder with --output.",
           command.file);

  output::Terminal terminal(command.quiet     ? output::Verbosity::quiet
                            : command.verbose ? output::Verbosity::verbose
                                              : output::Verbosity::normal);
  catch_signals();
  try {
    return settings.study.empty() ? simulate(parameters, command.resume, terminal)
                                  : run_study(parameters, command.resume, terminal);
  } catch (...) {
    terminal.end_progress();
    throw;
  }
}

}  // namespace equiflux::run
