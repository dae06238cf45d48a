#pragma once

#include <exception>

/// Stopping in the middle of long work, after a signal.
namespace equiflux::interruption {

struct Interrupted : std::exception {
  const char* what() const noexcept override { return "The run was interrupted."; }
};

/// For a signal handler.
void note(int signal);
bool is_noted();

/// Collective. The signal that any rank has noted, or 0.
int signal();

/// While one exists, the work may be abandoned: check() and poll() throw Interrupted after a signal.
class Allowed {
 public:
  Allowed();
  ~Allowed();
  Allowed(const Allowed&) = delete;
  Allowed& operator=(const Allowed&) = delete;
};

/// Collective. Throws on all ranks or on none.
void check();

/// For long loops, and cheap. It throws only where no other rank would be left waiting: on a single rank, or
/// inside parallel::together().
void poll();

}  // namespace equiflux::interruption
