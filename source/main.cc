#include "equiflux/run/command_line.h"
#include "equiflux/run/process.h"

int main(int argc, char** argv) {
  using namespace equiflux::run;
  const auto request = read_command_line(argc, argv);
  if (const int* code = std::get_if<int>(&request)) return *code;
  const Process process(argc, argv);
  try {
    return execute(std::get<Command>(request));
  } catch (const std::exception& error) {
    return Process::report(error);
  }
}
