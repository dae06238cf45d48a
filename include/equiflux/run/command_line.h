#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace equiflux::run {

/// What the command line asks for.
struct Command {
  std::string file;
  std::vector<std::string> assignments;
  std::optional<std::string> output;
  /// With either of these the file is a mesh: to be described, or to get a parameter file.
  bool describe = false, start = false;
  bool resume = false, check = false, quiet = false, verbose = false;
};

/// The command, or the exit code if the command line is wrong or has been answered already.
std::variant<Command, int> read_command_line(int argc, const char* const* argv);

/// Collective. Carries a command out and returns the exit code. Throws for bad input and failures.
int execute(const Command& command);

}  // namespace equiflux::run
