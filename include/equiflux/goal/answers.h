#pragma once

#include "equiflux/goal/course.h"

namespace equiflux::goal {

/// A number that is known to lie within `radius` of `centre`.
struct Ball {
  double centre = 0, radius = 0;
};

/// The sums over the slabs so far for one quantity, before the division by its measure.
struct Account {
  struct Entry {
    Ball sum;
    double magnitude = 0;  ///< of which round-off is a part
  };
  std::vector<Entry> entries;  ///< for each of Settings::answer_times()
  Ball measure;
  std::string failure;  ///< why its dual has no bound, if so
};

/// Where a run that wants answers stands: all of it that goes into a checkpoint.
struct Standing {
  Course course;
  std::vector<Account> accounts;
  double worst_rms_bound = 0;  ///< over the times of the answers so far
  double signature = 0;        ///< of the dual solutions to which the accounts belong
};

/// A quantity at one time.
struct Answer {
  std::string key;
  Quantity::Kind kind = Quantity::Kind::mean_in_volume;
  std::string name;
  double since = 0, time = 0;  ///< the period of a quantity on a boundary; they are equal for the others
  double value = 0;
  std::optional<std::pair<double, double>> interval;
  std::string failure;           ///< why there is none, if so
  std::optional<double> wanted;  ///< half-width
  bool is_round_off = false;     ///< whether that is most of the interval

  double half_width() const { return interval ? (interval->second - interval->first) / 2 : HUGE_VAL; }
  /// The half-width over the wanted one; 0 if none is wanted.
  double excess() const { return wanted && half_width() > 0 ? half_width() / *wanted : 0; }
};

/// For each time, the answers of all quantities. `no_bound` is why the primal problem has none, if so.
std::vector<Answer> answers_of(const std::vector<Account>& accounts, const std::vector<Quantity>& quantities,
                               const problem::Settings& settings, const std::string& no_bound);

}  // namespace equiflux::goal
