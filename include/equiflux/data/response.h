#pragma once

#include "equiflux/algebra/dense.h"
#include "equiflux/formula/extremes.h"

#include <vector>

namespace equiflux::data {

using formula::Interval;

/// Beyond this temperature, and below its negative, all responses count as constant.
constexpr double hottest = 1e30;

/// While the solver searches, this stands for a conductivity or a capacity that is not positive.
constexpr double instead_of_negative = 0.1;

/// Temperatures between which a response may jump, mostly apart by round-off, and a bound on the sum of those
/// jumps.
struct Seam {
  Interval where;
  double size;
};

/// A function of the temperature u, and perhaps of the place and the time: a conductivity or a capacity as a
/// multiple of its reference value, or the heat that a boundary loses.
struct Response {
  Response(const formula::Expression& typed, double unit, const std::string& label);

  formula::Program typed;
  double unit;  ///< about what a value of 1 is in the user's terms
  formula::Program value,
      slope;  ///< the same, held constant beyond some temperatures, and its derivative by u
  std::vector<formula::Box> places;  ///< which hold all of its cells or faces, and all times
  std::vector<Seam> seams;           ///< of a capacity, rising: all its jumps lie in them
  double least = 0;                  ///< of a capacity, over all temperatures that the solution can have

  /// Takes the value constant outside these temperatures.
  void hold_beyond(Interval temperatures);

  void find_seams();

  std::vector<formula::Box> at(Interval temperatures) const {
    return with_temperatures(places, temperatures);
  }
  bool depends_on(unsigned mask) const { return typed.expression().depends_on(mask); }
};

/// Boxes that hold all those that were added, and never get too many for a search.
class Cover {
 public:
  void add(const formula::Box& box);
  const std::vector<formula::Box>& boxes() const { return boxes_; }

 private:
  std::vector<formula::Box> boxes_;
  long each_ = 1, in_last_ = 0;  ///< how many each box holds
};

/// The least ratio of ∫ `above` du to ∫ `below` du between a temperature in `from` and one in `to`, at the
/// `places`. Negative values count as 0, and no temperature lies beyond where `conductivity` is negative.
double least_secant(const formula::Program& above, const formula::Program& below,
                    const formula::Program& conductivity, const std::vector<formula::Box>& places,
                    Interval from, Interval to);

}  // namespace equiflux::data
