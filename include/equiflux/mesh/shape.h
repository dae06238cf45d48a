#pragma once

#include "equiflux/mesh/map.h"
#include "equiflux/support/cache.h"

#include <memory>

namespace equiflux::mesh {

/// A cell up to position, rotation and size. Cells of one shape share all their local matrices.
///
/// With J the density and F the Jacobian of the map scaled to unit density at the centre, the metric is
/// G = J F⁻¹ F⁻ᵀ. A cell of size h has ∫ v w = hᵈ mean(J v w) and ∫ ∇v·∇w = hᵈ⁻² mean(∇̂v · G ∇̂w).
class Shape {
 public:
  /// The cache must outlive it.
  Shape(const Map& normalized, Cache& cache);

  /// Where the shape is kept, and all that is made from it under its id().
  Cache& cache() const { return *cache_; }
  long id() const { return id_; }
  const Map& map() const { return map_; }
  bool is_affine() const { return map_.is_affine(); }
  /// Whether this is a box with right angles.
  bool is_brick() const { return brick_; }

  /// G of an affine shape, and its inverse.
  const Tensor& metric() const { return metric_; }
  const Tensor& inverse_metric() const { return inverse_metric_; }

  /// Row n holds G, G⁻¹ (both by columns) and J at point n of basis::gauss(cell, points).
  struct Samples {
    Matrix metric, inverse_metric;
    Vector density;
    std::size_t bytes() const { return 2 * bytes_of(metric) + bytes_of(density); }
  };
  std::shared_ptr<const Samples> samples(int points) const;

  /// The area of a unit of a face's measure, at the points of basis::gauss(face cell, points).
  Vector face_density(int face, int points) const;

  /// Gauss points to add in each direction for integrands that J divides, and a bound on the relative
  /// error with which the squared norm of a polynomial, weighted by 1/J, is then integrated.
  int extra_points() const { return extra_points_; }
  double quadrature_defect() const { return quadrature_defect_; }

  double volume() const { return volume_; }
  double least_density() const { return least_density_; }
  double greatest_density() const { return greatest_density_; }
  double diameter() const { return diameter_; }
  /// Bounds on face_density().
  double least_area(int face) const { return least_area_[face]; }
  double greatest_area(int face) const { return greatest_area_[face]; }

  /// On a warped face, face_density() is no polynomial. It is within `gap` of one of this degree.
  struct AreaFit {
    int degree = 0;
    double gap = 0;
  };
  AreaFit area_fit(int face) const;

  /// C with mean((v − mean v)²) ≤ C² mean(∇̂v · G ∇̂v), all means being over the reference cell.
  double poincare() const { return poincare_; }
  /// The same with both means on the left over any one face.
  double face_poincare() const { return face_poincare_; }
  /// ℓ with mean over a face of v² ≤ mean v² + 2ℓ √(mean v²) √(mean(∇̂v · G ∇̂v)).
  double trace_length() const { return trace_length_; }
  /// The same for one face, which may allow a smaller ℓ.
  double trace_length(int face) const;

  static std::size_t bytes() { return 0; }

 private:
  void bound_areas();
  void choose_quadrature();

  Cache* cache_;
  long id_;
  Map map_;
  bool brick_ = false;
  Tensor metric_, inverse_metric_;
  int extra_points_ = 0;
  double quadrature_defect_ = 0;
  double volume_ = 0, least_density_ = 1, greatest_density_ = 1, diameter_ = 0;
  std::array<double, 6> least_area_{}, greatest_area_{};
  double poincare_ = 0, face_poincare_ = 0, trace_length_ = 0;
};

/// h: the d-th root of the density at the centre.
double size_of(const Map& map);

double volume_of(const Map& map);

/// The same object for all cells of one shape.
std::shared_ptr<const Shape> shape_of(const Map& map, Cache& cache);

}  // namespace equiflux::mesh
