#pragma once

#include <chrono>

namespace equiflux {

/// Wall time since construction.
class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

/// Calls `work`, adds its wall time to `seconds`, and returns its result.
template <class Work>
auto timed(double& seconds, const Work& work) {
  struct Entry {
    double& total;
    Stopwatch watch;
    ~Entry() { total += watch.seconds(); }
  } entry{seconds, {}};
  return work();
}

}  // namespace equiflux
