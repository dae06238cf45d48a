#include "equiflux/data/overlay.h"

namespace equiflux::data {
namespace {

/// The pieces may multiply by this much.
constexpr std::size_t greatest_growth = 4;

struct Wall {
  int axis;
  double position;
};

/// Of the pieces' sides in space that run through a region, the one nearest to its middle.
std::optional<Wall> wall_through(const Window& region, const std::vector<Piece>& pieces) {
  std::optional<Wall> best;
  double least_offset = HUGE_VAL;
  for (int axis = 0; axis < time_axis; ++axis) {
    const Interval& side = region.sides[axis];
    for (const Piece& piece : pieces)
      if (const double position = piece.window.sides[axis].low; position > side.low)
        if (const double offset = std::abs(position - side.middle()) / side.width(); offset < least_offset) {
          least_offset = offset;
          best = Wall{axis, position};
        }
  }
  return best;
}

/// `pieces` cover the region throughout the slab. Returns false once `result` is full.
bool overlay(const Window& region, const std::vector<Piece>& pieces, std::size_t capacity,
             std::vector<Piece>& result) {
  const auto spans_slab = [](const Piece& piece) { return piece.window.spans_slab(); };
  const std::optional<Wall> wall = wall_through(region, pieces);
  if (!wall || std::all_of(pieces.begin(), pieces.end(), spans_slab)) {
    result.insert(result.end(), pieces.begin(), pieces.end());
    return result.size() <= capacity;
  }
  for (const auto end : {&Interval::high, &Interval::low}) {
    Window half = region;
    Interval& side = half.sides[wall->axis];
    side.*end = wall->position;
    std::vector<Piece> inside;
    for (Piece piece : pieces) {
      Interval& own = piece.window.sides[wall->axis];
      own = {std::max(own.low, side.low), std::min(own.high, side.high)};
      if (own.width() > 0) inside.push_back(std::move(piece));
    }
    if (!overlay(half, inside, capacity, result)) return false;
  }
  return true;
}

}  // namespace

std::vector<Piece> overlaid(const std::vector<Piece>& pieces) {
  std::vector<Piece> result;
  return overlay({}, pieces, greatest_growth * pieces.size(), result) ? result : pieces;
}

}  // namespace equiflux::data
