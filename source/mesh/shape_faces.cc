// What a Shape knows of its faces.

#include "equiflux/basis/quadrature.h"
#include "equiflux/mesh/area.h"
#include "equiflux/mesh/shape.h"

namespace equiflux::mesh {
namespace {

struct Film {
  Vector values;
  std::size_t bytes() const { return bytes_of(values); }
};

}  // namespace

void Shape::bound_faces() {
  for (int f = 0; f < map_.reference().faces(); ++f) {
    std::tie(least_area_[f], greatest_area_[f]) = area_range(map_, f);
    if (!details_) continue;
    const Setting& setting = details_->setting;
    if (setting.medium && setting.coarse_faces[f] >= 0)
      details_->transfers[f] = setting.medium->transfer_on(details_->placed, f, setting.coarse_faces[f]);
    const Medium::Fit& alpha = details_->transfers[f];
    const AreaFit area = area_fit(map_, f);
    const auto [nearest, farthest] = radius() != nullptr ? radius()->range_on(f) : std::pair(1.0, 1.0);
    details_->films[f] = {
        area.degree + alpha.degree + (radius() != nullptr ? map_.degrees().position : 0),
        farthest * (area.gap * (alpha.greatest + alpha.gap) + greatest_area_[f] * alpha.gap)};
    least_area_[f] *= nearest;
    greatest_area_[f] *= farthest;
  }
}

Shape::FilmFit Shape::film_fit(int face) const {
  if (details_) return details_->films[face];
  const AreaFit fit = area_fit(map_, face);
  return {fit.degree, fit.gap};
}

Vector Shape::area_at(int face, const Matrix& points) const {
  if (has_unit_density()) return Vector::Constant(points.rows(), greatest_area_[face]);
  Vector area(points.rows());
  for (Index n = 0; n < points.rows(); ++n) {
    const Point x = map_.reference().face(face).placement(points.row(n));
    area[n] = map_.area_vector(face, x).norm() * (radius() != nullptr ? (*radius())(x) : 1);
  }
  return area;
}

Vector Shape::film(int face, int points) const {
  const Matrix& at = basis::gauss(map_.reference().face_cell(), points).points;
  if (affine_) return area_at(face, at);
  const auto sample = [&] {
    Film film{area_at(face, at)};
    if (details_ && details_->setting.medium && details_->setting.coarse_faces[face] >= 0)
      film.values.array() *= details_->setting.medium
                                 ->transfers(details_->placed, face, details_->setting.coarse_faces[face], at)
                                 .array();
    return film;
  };
  return cache_->get<Film>(std::tuple(id_, face, points), sample)->values;
}

}  // namespace equiflux::mesh
