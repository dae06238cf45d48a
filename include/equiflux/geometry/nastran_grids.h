#pragma once

#include "equiflux/geometry/listing.h"
#include "equiflux/geometry/nastran_cards.h"

namespace equiflux::geometry::nastran {

/// The grid points of a deck, and the coordinate systems in which they are given. Either may be defined by
/// the other, in any order.
class Grids {
 public:
  /// Returns whether the card is one of theirs.
  bool take(const Card& card);

  /// Adds all points to a listing, in the basic system.
  Numbering list(Listing& listing);

 private:
  struct Grid {
    long number;
    std::optional<long> system;
    Point x;
    Line line;
  };
  struct System {
    Card card;
    std::size_t first;  ///< its first field; a CORD1 card may hold two systems
    std::optional<basis::Placement> placement;
  };

  Point in_basic(const Grid& grid, int depth);
  Point in_basic(long system, const Point& x, const Line& line, int depth);
  basis::Placement placement_of(const System& system, int depth);

  std::vector<Grid> grids_;
  Numbering positions_;
  std::map<long, System> systems_;
  long default_system_ = 0;
};

}  // namespace equiflux::geometry::nastran
