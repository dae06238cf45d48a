#include "equiflux/run/command_line.h"

#include "equiflux/problem/declarations.h"
#include "equiflux/problem/parameters.h"
#include "equiflux/run/process.h"
#include "equiflux/support/version.h"

#include <CLI/CLI.hpp>

namespace equiflux::run {

std::variant<Command, int> read_command_line(int argc, const char* const* argv) {
  Command command;
  bool print_parameters = false;
  bool print_table = false;
  CLI::App app("Solves the heat equation with a guaranteed bound on the error.", "equiflux");
  app.add_option("file", command.file, "The parameter file, or the mesh for --describe and --new")
      ->type_name("FILE");
  app.add_option("--set", command.assignments, "Overrides a parameter; may be repeated")
      ->type_name("'Section/Key=value'")
      ->allow_extra_args(false);
  app.add_option("--output", command.output, "The folder for the results")->type_name("DIR");
  CLI::Option* resume =
      app.add_flag("--resume", command.resume, "Goes on from the checkpoint in that folder");
  CLI::Option* check =
      app.add_flag("--check", command.check, "Checks the input, describes the mesh and solves nothing");
  CLI::Option* describe =
      app.add_flag("--describe", command.describe, "Prints a mesh file's cells, groups and bodies")
          ->excludes(resume, check);
  app.add_flag("--new", command.start,
               "Writes a parameter file to start from, beside a mesh file or as --output")
      ->excludes(resume, check, describe);
  CLI::Option* quiet = app.add_flag("--quiet", command.quiet, "Prints only warnings and errors");
  app.add_flag("--verbose", command.verbose, "Prints each attempt at a slab, and why it was rejected")
      ->excludes(quiet);
  app.add_flag("--print-parameters", print_parameters,
               "Prints a parameter file with all defaults and their meaning");
  app.add_flag("--print-parameter-table", print_table)->group("");
  app.set_version_flag("--version", std::string("equiflux ") + version());
  app.footer(
      "Exit codes: 0 finished, 1 failure, 2 bad input, 3 tolerance missed or no bound, 128+n signal n.");
  try {
    app.parse(argc, argv);
    if (command.file.empty() && !print_parameters && !print_table)
      throw CLI::RequiredError(command.describe || command.start ? "A mesh file" : "A parameter file");
  } catch (const CLI::ParseError& error) {
    if (launcher_rank().value_or("0") == "0") app.exit(error);
    return error.get_exit_code() == 0 ? 0 : 2;
  }
  if (!print_parameters && !print_table) return command;
  fmt::print("{}", print_table ? problem::parameter_table() : problem::Parameters().printed());
  return 0;
}

}  // namespace equiflux::run
