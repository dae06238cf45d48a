#pragma once

#include "equiflux/goal/answers.h"
#include "equiflux/output/record.h"
#include "equiflux/output/time_left.h"
#include "equiflux/support/stopwatch.h"

#include <string>

namespace equiflux::output {

enum class Verbosity { quiet, normal, verbose };

/// What the first rank tells the user. Warnings go to standard error, even when it is quiet.
class Terminal {
 public:
  explicit Terminal(Verbosity verbosity);

  void say(const std::string& text);
  void warn(const std::string& text);

  /// Where a sweep stands.
  struct Situation {
    long dofs;      ///< of the next attempt
    double memory;  ///< the most that the first rank has used, in bytes
    double end_time;
    const char* phase;
  };
  /// After each attempt: one line that is overwritten on a terminal, and otherwise repeated now and then.
  void show_progress(const Record& record, const AttemptReport& last, const Situation& now);
  void end_progress();

  /// After a round of a run that adapts to quantities: the answer that is furthest from its half-width.
  void show_round(const std::vector<goal::Answer>& answers, const std::string& phase);

  /// A line for each attempt, if it is verbose.
  void show_attempt(const AttemptReport& report, const char* phase);

 private:
  Verbosity verbosity_;
  bool is_interactive_;
  bool line_is_open_ = false;
  Stopwatch since_shown_, since_accepted_;
  TimeLeft time_left_;
  int tenth_shown_ = -1;
};

/// Cell counts, volume, worst quality and groups.
std::string describe_mesh(const mesh::CoarseMesh& mesh);

}  // namespace equiflux::output
