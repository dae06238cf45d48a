#pragma once

#include "equiflux/adapt/itinerary.h"
#include "equiflux/adapt/limit.h"
#include "equiflux/goal/quantity.h"
#include "equiflux/mesh/grid.h"

#include <set>

namespace equiflux::goal {

/// One solve backwards from the answers. Its time s is that which is left until an answer is due.
struct DualProblem {
  int quantity;
  std::optional<double> period;  ///< over which a quantity on a boundary is averaged in a transient run
  double horizon;
  std::vector<int> answers;  ///< the positions in Settings::answer_times() that it serves
};

/// One for each mean over a volume, and one for each quantity on a boundary and each length of period.
std::vector<DualProblem> dual_problems(const std::vector<Quantity>& quantities,
                                       const problem::Settings& settings, const data::Model& model);

/// How long before t = 0 a steady start is taken to have held. What it was before that is forgotten.
double length_of_past(const data::Model& model, double end_time);

/// What a round solves, beside the mesh, and what the rounds before it have shown.
struct Course {
  int round = 1;
  std::vector<adapt::Itinerary> sweeps;  ///< the primal's steps, then each dual's
  std::optional<double> data_accuracy;   ///< relative
  bool has_raised_degrees = false;
  bool is_last = false;            ///< whether the round is over, and no other can help
  double least_excess = HUGE_VAL;  ///< of an error over its tolerance
  int idle_rounds = 0;             ///< since that fell
  std::set<adapt::Limit> limits;
  double last_excess = 0, last_tolerance = 0;  ///< of the round before, if rounds tighten a tolerance
};

/// Collective. That of the first round, on the user's mesh.
Course first_course(const problem::Settings& settings, const data::Model& model, const mesh::Grid& grid,
                    const std::vector<Quantity>& quantities, const std::vector<DualProblem>& duals);

}  // namespace equiflux::goal
