#pragma once

#include "equiflux/basis/quadrature.h"
#include "equiflux/formula/enclosure.h"
#include "equiflux/mesh/map.h"

namespace equiflux::data {

using basis::ReferenceCell;

/// A cell, or one of its faces, edges or vertices, as a place to evaluate data on.
struct Domain {
  const mesh::Map* map = nullptr;
  const basis::Entity* entity = nullptr;  ///< null for the whole cell

  ReferenceCell reference() const {
    return entity != nullptr ? map->reference().of_dim(entity->dim) : map->reference();
  }

  /// Where a point of the domain's own reference cell lies.
  Point operator()(const Point& x) const { return (*map)(entity != nullptr ? entity->placement(x) : x); }
  Matrix of_rows(const Matrix& points) const {
    return entity != nullptr ? map->of_rows(entity->placement.of_rows(points)) : map->of_rows(points);
  }
};

/// A box around a region of a domain and a time interval, drawn in by round-off so that a jump on the
/// region's rim stays outside.
formula::Box box_around(const Domain& domain, const basis::Region& region, formula::Interval times);

/// The lower or upper half of a region along an axis.
basis::Region half_of(basis::Region region, int axis, int half);

/// Of the region's axes along which some of the variables in `mask` change, the longest; −1 if none.
int longest_axis(const Domain& domain, const basis::Region& region, unsigned mask);

inline std::array<double, 4> event(const Point& x, double t) {
  return {x[0], x[1], x[2], t};
}

/// The values at the points (rows) and times (columns).
Matrix evaluate(const formula::Program& program, const Matrix& points, const std::vector<double>& times);

/// The one value that a formula takes all over a domain, if it does not vary.
std::optional<double> constant_on(const formula::Program& program, const Domain& domain);

}  // namespace equiflux::data
