#include "equiflux/support/interruption.h"

#include "equiflux/support/parallel.h"

#include <csignal>

namespace equiflux::interruption {
namespace {

volatile std::sig_atomic_t noted_signal = 0;
int allowances = 0;

}  // namespace

void note(int signal) {
  noted_signal = signal;
}

bool is_noted() {
  return noted_signal != 0;
}

int signal() {
  return static_cast<int>(parallel::max(noted_signal));
}

Allowed::Allowed() {
  ++allowances;
}

Allowed::~Allowed() {
  --allowances;
}

void check() {
  if (allowances > 0 && signal() != 0) throw Interrupted();
}

void poll() {
  if (is_noted() && allowances > 0 && parallel::may_throw_alone()) throw Interrupted();
}

}  // namespace equiflux::interruption
