#pragma once

#include "equiflux/formula/program.h"
#include "equiflux/mesh/map.h"

namespace equiflux::data {

using basis::ReferenceCell;

/// A cell, or one of its faces, edges or vertices, as a place to evaluate data on.
class Domain {
 public:
  /// A null entity stands for the whole cell. Both must outlive the domain.
  explicit Domain(const mesh::Map& map, const basis::Entity* entity = nullptr);

  ReferenceCell reference() const {
    return entity_ != nullptr ? map_->reference().of_dim(entity_->dim) : map_->reference();
  }

  bool is_curved() const { return map_->is_curved(); }

  /// Where a point of the domain's own reference cell lies.
  Point operator()(const Point& x) const;
  Matrix of_rows(const Matrix& points) const;

  /// A bound on the rounding error of each coordinate of such points.
  Point round_off() const;

 private:
  const mesh::Map* map_;
  const basis::Entity* entity_;
  /// The coordinates that are the same all over the entity but for round-off, which must not decide a switch.
  std::array<std::optional<double>, 3> pinned_;
};

/// An entity of a cell, drawn in towards its centre by a part of its size.
basis::Entity shrunk(const ReferenceCell& cell, basis::Entity entity, double part);

inline std::array<double, 4> event(const Point& x, double t) {
  return {x[0], x[1], x[2], t};
}

/// The values at the points (rows) and times (columns).
Matrix evaluate(const formula::Program& program, const Matrix& points, const std::vector<double>& times);

}  // namespace equiflux::data
