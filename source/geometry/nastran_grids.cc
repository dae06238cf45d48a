#include "equiflux/geometry/nastran_grids.h"

#include "equiflux/geometry/frames.h"

namespace equiflux::geometry::nastran {
namespace {

Point point_at(const Card& card, std::size_t first) {
  return {card.real(first), card.real(first + 1), card.real(first + 2)};
}

bool is_system(const std::string& name, const char* form) {
  return name.size() == 6 && name.rfind(form, 0) == 0 && name.find_first_of("rcs", 5) == 5;
}

}  // namespace

bool Grids::take(const Card& card) {
  if (card.name == "grid") {
    positions_.try_emplace(card.whole(0), count(grids_));
    grids_.push_back({card.whole(0), card.field(1).empty() ? std::nullopt : std::optional(card.whole(1)),
                      point_at(card, 2), card.line});
  } else if (card.name == "grdset") {
    default_system_ = card.whole(1);
  } else if (is_system(card.name, "cord1") || is_system(card.name, "cord2")) {
    systems_.insert_or_assign(card.whole(0), System{card, 0, {}});
    if (is_system(card.name, "cord1") && card.whole(4) != 0)
      systems_.insert_or_assign(card.whole(4), System{card, 4, {}});
  } else {
    return false;
  }
  return true;
}

Numbering Grids::list(Listing& listing) {
  Numbering numbering(grids_.size());
  for (const Grid& grid : grids_) add_node(listing, numbering, grid.number, in_basic(grid, 0));
  return numbering;
}

Point Grids::in_basic(const Grid& grid, int depth) {
  return in_basic(grid.system.value_or(default_system_), grid.x, grid.line, depth);
}

// A spherical system has the angle from the z axis first, and then that from the x axis.
Point Grids::in_basic(long system, const Point& x, const Line& line, int depth) {
  if (system == 0) return x;
  const auto found = systems_.find(system);
  if (found == systems_.end())
    line.refuse(fmt::format("coordinate system {} is not defined. Include its CORD entry.", system));
  System& known = found->second;
  if (!known.placement) known.placement = placement_of(known, depth + 1);
  const char form = known.card.name.back();
  return (*known.placement)(form == 'c'   ? from_cylindrical(x)
                            : form == 's' ? from_spherical({x[0], x[2], 90 - x[1]})
                                          : x);
}

// The three points are the origin, one on the z axis, and one in the xz-plane.
basis::Placement Grids::placement_of(const System& system, int depth) {
  constexpr int deepest = 100;
  const Card& card = system.card;
  if (depth > deepest)
    card.line.refuse("this coordinate system is defined by itself. Refer it to the basic one.");
  const auto point = [&](std::size_t n) {
    if (is_system(card.name, "cord2"))
      return in_basic(card.whole(1), point_at(card, 2 + 3 * n), card.line, depth);
    const auto found = positions_.find(card.whole(system.first + 1 + n));
    if (found == positions_.end())
      card.line.refuse("a grid point of this coordinate system is not defined. Export the mesh again.");
    return in_basic(grids_[found->second], depth);
  };
  const Point origin = point(0);
  const Tensor zxy = axes_from(point(1) - origin, point(2) - origin, card.line);
  Tensor axes;
  axes << zxy.col(1), zxy.col(2), zxy.col(0);
  return {origin, axes};
}

}  // namespace equiflux::geometry::nastran
