#pragma once

#include <exception>
#include <optional>
#include <string>

/// The process around a run: MPI, signals and the way out.
namespace equiflux::run {

/// Starts MPI, if the process was started by a launcher, and ends it.
class Process {
 public:
  Process(int& argc, char**& argv);
  ~Process();
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;

  /// Prints an error once and returns the exit code for it. If not all ranks have one, it ends them all.
  static int report(const std::exception& error);
};

/// The rank that a launcher such as mpirun or srun has given this process. It is known before MPI starts.
std::optional<std::string> launcher_rank();

/// 2 for bad input, else 1.
int exit_code_for(const std::exception& error);

/// From now on SIGINT and SIGTERM are only noted. A second SIGINT, some seconds later, ends the process.
void catch_signals();

/// The most memory that this rank has used, in bytes.
double peak_memory();

}  // namespace equiflux::run
