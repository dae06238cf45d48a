#include "equiflux/solvers/conjugate_residuals.h"

#include "equiflux/support/parallel.h"

#include <vector>

namespace equiflux::solvers {

// The images of the directions are kept orthonormal (Eisenstat, Elman and Schultz). Unlike GMRES it bears an
// operator that is applied inexactly.
Vector conjugate_residuals(const std::function<Vector(const Vector&)>& apply, const Vector& b,
                           const Vector& weights, double tolerance, int most_steps) {
  const auto dot = [&](const Vector& v, const Vector& w) {
    return parallel::sum(v.cwiseProduct(weights).dot(w));
  };
  Vector x = Vector::Zero(b.size());
  Vector residual = b;
  const double goal = square(tolerance) * dot(b, b);
  std::vector<Vector> directions;
  std::vector<Vector> images;
  while (count(images) < most_steps && dot(residual, residual) > goal) {
    Vector direction = residual;
    Vector image = apply(direction);
    const double before = dot(image, image);
    for (int n = 0; n < count(images); ++n) {
      const double along = dot(image, images[n]);
      image -= along * images[n];
      direction -= along * directions[n];
    }
    constexpr double dependent = 1e-8;
    const double squared = dot(image, image);
    if (!(squared > dependent * before)) break;
    directions.emplace_back(direction / std::sqrt(squared));
    images.emplace_back(image / std::sqrt(squared));
    const double length = dot(residual, images.back());
    x += length * directions.back();
    residual -= length * images.back();
  }
  return x;
}

}  // namespace equiflux::solvers
