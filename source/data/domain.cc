#include "equiflux/data/domain.h"

#include <cfloat>

namespace equiflux::data {

namespace {

/// How far a map may be from its corners, relative to the cell, after dropping a distortion that small.
constexpr double dropped_distortion = 5e-11;

}  // namespace

Domain::Domain(const mesh::Map& map, const basis::Entity* entity) : map_(&map), entity_(entity) {
  if (entity == nullptr || entity->dim == map.reference().dim()) return;
  const Point first = map(entity->placement.origin);
  Point spread = Point::Zero();
  for (int c = 1; c < reference().corners(); ++c)
    spread = spread.cwiseMax((map(entity->placement(reference().corner(c))) - first).cwiseAbs());
  // A curved edge or face is given by its values at the middles of its own entities.
  for (int e = reference().corners(); map.is_curved() && e < count(reference().entities()); ++e) {
    const basis::Entity& part = reference().entities()[e];
    spread = spread.cwiseMax(
        (map(entity->placement(part.placement(reference().of_dim(part.dim).centre()))) - first).cwiseAbs());
  }
  const auto& [low, high] = map.coarse_box();
  const Point error = round_off();
  for (int i = 0; i < 3; ++i) {
    if (spread[i] > std::min(error[i], 0.01 * spread.maxCoeff()) + dropped_distortion * spread.maxCoeff())
      continue;
    // A flat face lies on a side of the coarse cell's box, whose coordinate is the very number that the user
    // gave.
    const double side = first[i] - low[i] < high[i] - first[i] ? low[i] : high[i];
    pinned_[i] = std::abs(first[i] - side) <=
                         error[i] + dropped_distortion * (high - low).head(map.reference().dim()).minCoeff()
                     ? side
                     : first[i];
  }
}

Point Domain::round_off() const {
  const auto& [low, high] = map_->coarse_box();
  return 8 * DBL_EPSILON * low.cwiseAbs().cwiseMax(high.cwiseAbs());
}

Point Domain::operator()(const Point& x) const {
  if (entity_ == nullptr) return (*map_)(x);
  Point result = (*map_)(entity_->placement(x));
  for (int i = 0; i < 3; ++i) result[i] = pinned_[i].value_or(result[i]);
  return result;
}

Matrix Domain::of_rows(const Matrix& points) const {
  if (entity_ == nullptr) return map_->of_rows(points);
  Matrix result = map_->of_rows(entity_->placement.of_rows(points));
  for (int i = 0; i < 3; ++i)
    if (const std::optional<double>& value = pinned_[i]) result.col(i).setConstant(*value);
  return result;
}

basis::Entity shrunk(const ReferenceCell& cell, basis::Entity entity, double part) {
  entity.placement.origin = entity.placement(part * cell.of_dim(entity.dim).centre());
  entity.placement.axes *= 1 - part;
  return entity;
}

Matrix evaluate(const formula::Program& program, const Matrix& points, const std::vector<double>& times) {
  Matrix values(points.rows(), count(times));
  const double* x = points.data();
  program.evaluate({{x, x + points.rows(), x + 2 * points.rows()}, points.rows()}, times, values.data());
  return values;
}

}  // namespace equiflux::data
