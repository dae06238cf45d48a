#pragma once

#include "equiflux/formula/enclosure.h"

#include <map>
#include <tuple>

namespace equiflux::formula {

/// A formula on the sides of one of its switches, within the box on which that switch was found.
struct Branches {
  Program level;             ///< the switch lies where this is 0
  Program below, on, above;  ///< the formula where the level is negative, 0 and positive

  /// For each side that differs from `on`, formulas that all equal that difference where the level is 0. Some
  /// are rewritten with that knowledge, so that one of them may be seen to vanish everywhere.
  std::vector<std::vector<Program>> gaps;
};

/// Makes branches and keeps them. The programs that it is asked about must outlive it.
class Brancher {
 public:
  /// For an instruction that `values` leaves undecided. Null unless it has just two sides: a comparison,
  /// abs, min, max, a floor with two values, a table with one knot, or atan2 across the negative x-axis.
  const Branches* operator()(const Enclosures& values, int instruction);

 private:
  std::map<std::tuple<const Program*, int, double>, Branches> known_;
};

/// The formula with the value of each comparison that `values` decides in its place.
Expression with_decided_comparisons(const Enclosures& values);

/// Whether two programs are the same formula.
bool are_equal(const Program& a, const Program& b);

}  // namespace equiflux::formula
