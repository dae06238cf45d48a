#pragma once

#include "equiflux/data/cuts.h"

namespace equiflux::data {

/// One window of a subdivision, and its stand-in for the integrand.
struct Piece {
  Window window;
  const formula::Program* formula;  ///< the integrand's, or the branch that it is on this window
  PointCounts counts;
  std::shared_ptr<const Cut> cut;  ///< if null, the stand-in interpolates at Gauss points
};

/// Windows that cover a cell and a slab.
struct Subdivision {
  std::vector<Piece> pieces;
  Tail doubt;
  double cost = 0;          ///< of that doubt, less the discount; infinite if there is a failure
  std::string worst_place;  ///< where most of it lies, if the search ended above its threshold
  Findings findings;
};

/// How hard to try.
struct Effort {
  double threshold;  ///< the cost at which to stop
  int budget;        ///< in windows
  /// The doubt about switches and singularities falls slowly, so it may count for only this part of its cost.
  double rough_discount;
  bool for_bound;  ///< if not, no pole is a failure
};

/// Splits the worst window until the doubt is cheap enough or the budget is used up. The doubt is proved
/// either way, unless the findings hold a failure or an assumption.
Subdivision subdivide(const Integrand& integrand, const Site& site, const Demand& demand,
                      const Effort& effort, formula::Brancher& brancher);

}  // namespace equiflux::data
