#include "equiflux/data/domain.h"

#include <cfloat>

namespace equiflux::data {

Domain::Domain(const mesh::Map& map, const basis::Entity* entity) : map_(&map), entity_(entity) {
  if (entity == nullptr || entity->dim == 0 || entity->dim == map.reference().dim()) return;
  const Point first = map(entity->placement.origin);
  Point spread = Point::Zero();
  for (int c = 1; c < reference().corners(); ++c)
    spread = spread.cwiseMax((map(entity->placement(reference().corner(c))) - first).cwiseAbs());
  Point size = Point::Zero();
  for (int set = 0; set < 1 << map.reference().dim(); ++set) size += map.term(set).cwiseAbs();
  for (int i = 0; i < 3; ++i)
    if (spread[i] <= 4 * DBL_EPSILON * size[i]) pinned_[i] = first[i];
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

Matrix evaluate(const formula::Program& program, const Matrix& points, const std::vector<double>& times) {
  Matrix values(points.rows(), count(times));
  const double* x = points.data();
  program.evaluate({{x, x + points.rows(), x + 2 * points.rows()}, points.rows()}, times, values.data());
  return values;
}

}  // namespace equiflux::data
