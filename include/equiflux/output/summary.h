#pragma once

#include "equiflux/adapt/limit.h"
#include "equiflux/goal/answers.h"
#include "equiflux/output/record.h"
#include "equiflux/problem/settings.h"

#include <set>
#include <string>

namespace equiflux::output {

enum class Status { finished, above_tolerance, no_bound, interrupted, failed };

/// One rank's part of the last slab, what it has sent to others, and its peak memory in bytes.
struct RankLoad {
  double cells, unknowns, messages, bytes, memory;
};

/// What a run has come to: the content of summary.json. What does not apply is empty.
struct Summary {
  using Figure = std::optional<double>;

  Status status = Status::failed;
  std::vector<std::string> misses;  ///< a sentence for each tolerance that is missed
  std::string remedies;             ///< for a missed tolerance: sentences, each after a space
  std::string reason;               ///< for any status but `finished`
  Record record;
  Figure tolerance, bound, rms_bound, mean_bound, eta_x, eta_y, oscillation_y, error, reconstruction_error,
      effectivity, efficiency, local_efficiency;
  std::vector<goal::Answer> answers;  ///< by time, then by quantity
  /// What the data allow, by the comparison principle; an open end is infinite.
  std::pair<double, double> allowed{-HUGE_VAL, HUGE_VAL};
  int rounds = 0;
  bool is_steady = false;
  double volume = 0;
  int dim = 0;
  long cells = 0;  ///< of the last slab
  std::map<std::string, double> heat_through;
  std::vector<std::string> warnings;
  std::size_t early_warnings = 0;        ///< how many of them are about the input, and known before the run
  std::vector<std::string> assumptions;  ///< what the bounds take on trust, beyond round-off and the mesh
  std::vector<RankLoad> by_rank;         ///< empty after an error

  /// The program's exit code, unless a signal or an error ended the run.
  int exit_code() const { return status == Status::finished ? 0 : 3; }
};

/// Judges a record. One that ends before the end time claims no bound.
Summary summarize(const Record& record, const std::set<adapt::Limit>& limits,
                  const problem::Settings& settings, const mesh::CoarseMesh& mesh, const data::Model& model);

/// Judges a finished run's answers too.
void add_answers(Summary& summary, std::vector<goal::Answer> answers, const goal::Standing& standing,
                 const problem::Settings& settings);

const char* name_of(Status status);

/// The summary's plain numbers, by their names in summary.json.
std::vector<std::pair<std::string, Summary::Figure>> figures(const Summary& summary);

std::string to_json(const Summary& summary);

/// Three digits, rounded up so that a bound stays one.
std::string rounded_up(double value);

/// "Guaranteed", unless there are assumptions.
const char* claim_of(const Summary& summary);

/// Those at the end time.
std::vector<goal::Answer> last_answers(const Summary& summary);

/// The result in sentences that a user can quote.
std::string in_words(const Summary& summary);

}  // namespace equiflux::output
