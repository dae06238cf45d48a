#pragma once

#include "equiflux/estimate/bound.h"

#include <optional>

namespace equiflux::adapt {

/// The accepted slabs.
struct Progress {
  double time = 0;
  long slabs = 0;
  estimate::Totals totals{};
  double energy = 0;  ///< ‖u_hτ‖²
};

struct Plan;

/// The squared tolerance, shared out among the slabs. What one slab saves, the later ones may spend.
class Budget {
 public:
  Budget(double tolerance, double end_time, const Progress& progress, const Plan* plan = nullptr);

  double tolerance() const { return tolerance_; }

  /// What is left. Once that is nothing, the slabs go on at a rate that the tolerance would have allowed.
  double remaining() const { return remaining_; }

  /// What has been spent, over what an even rate would have spent by now.
  double usage() const;

  /// What later totals spend beyond the present ones; nothing if those are infinite.
  std::optional<double> spent_beyond(const estimate::Totals& later) const;

  /// What the next slab may spend: a share by its length, one by its energy, and one just for being a slab,
  /// which lets the ever shorter steps after a rough start through. With a plan, the share that it gives.
  double allowance(double length, double energy) const;

 private:
  double spent(const estimate::Totals& totals) const;

  double tolerance_, end_time_;
  Progress progress_;
  const Plan* plan_;
  double remaining_;
};

}  // namespace equiflux::adapt
