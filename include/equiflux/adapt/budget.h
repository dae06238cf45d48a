#pragma once

#include "equiflux/estimate/bound.h"

namespace equiflux::adapt {

/// The squared tolerance, shared out among the slabs. What one slab saves, the later ones may spend.
class Budget {
 public:
  /// After `slabs` slabs with these totals.
  Budget(double tolerance, double end_time, const estimate::Totals& totals, long slabs);

  /// A measure that adds up over the slabs, and keeps the bound below the tolerance while it is below its
  /// square.
  double spent(const estimate::Totals& totals) const;

  double tolerance() const { return tolerance_; }

  /// Once nothing is left, the slabs go on at the rate that the tolerance would have allowed.
  double remaining() const { return remaining_; }

  /// What a slab may spend: a share by its length, one by its energy, and one just for being a slab, which
  /// lets the ever shorter steps after a rough start through.
  double allowance(double start, double length, double energy) const;

 private:
  double tolerance_, end_time_, energy_before_, slab_share_, remaining_;
};

}  // namespace equiflux::adapt
