#pragma once

#include "equiflux/mesh/medium.h"
#include "equiflux/mesh/radius.h"
#include "equiflux/support/cache.h"

#include <memory>

namespace equiflux::mesh {

/// What a cell's matrices depend on, beside its map.
struct Setting {
  std::shared_ptr<const Medium> medium = nullptr;  ///< null if its coefficients are plain numbers
  bool is_axisymmetric = false;
  std::array<int, 6> coarse_faces{-1, -1, -1, -1, -1, -1};  ///< as Cell::boundaries
};

/// A cell up to its size and the typical values of its coefficients. Cells of one shape share all their local
/// matrices. A curved map, a tensor, a coefficient that varies and the weight of an axisymmetric body all end
/// here, as a metric and a mass on the reference cell.
///
/// Let J be the density and F the Jacobian of the map scaled to unit density at the centre, and r the Radius
/// or
/// 1. With κ and c as multiples of their typical values, the metric is G = r J F⁻¹ κ F⁻ᵀ and the mass r J c.
/// Then ∫ c v w = hᵈ mean(mass v w) and ∫ κ ∇v·∇w = hᵈ⁻² mean(∇̂v · G ∇̂w), with Cell::size_to() for the powers
/// of h.
class Shape {
 public:
  /// The cache must outlive it.
  Shape(const Map& map, const Setting& setting, Cache& cache);

  /// Where the shape is kept, and all that is made from it under its id().
  Cache& cache() const { return *cache_; }
  long id() const { return id_; }
  /// Scaled, and moved to the origin.
  const Map& map() const { return map_; }
  /// Whether the metric and the mass are constant, and the transfer coefficient on each face.
  bool is_affine() const { return affine_; }
  /// Whether it is affine, a box, and has a diagonal metric.
  bool is_brick() const { return brick_; }
  /// Whether r J is 1.
  bool has_unit_density() const { return map_.is_affine() && radius() == nullptr; }

  /// Null unless the body is axisymmetric.
  const Radius* radius() const { return details_ && details_->radius ? &*details_->radius : nullptr; }
  bool is_axial() const { return details_ && details_->is_axial; }

  /// G at the centre, and its inverse. G lies between softest() and stiffest() times that, but on an axial
  /// cell softest() leaves r out.
  const Tensor& metric() const { return metric_; }
  const Tensor& inverse_metric() const { return inverse_metric_; }
  double softest() const { return softest_; }
  double stiffest() const { return stiffest_; }

  /// Row n holds G, G⁻¹ (both by columns) and the mass at point n of basis::gauss(cell, points).
  struct Samples {
    Matrix metric, inverse_metric;
    Vector mass;
    std::size_t bytes() const { return 2 * bytes_of(metric) + bytes_of(mass); }
  };
  std::shared_ptr<const Samples> samples(int points) const;

  /// r J at points of the reference cell, and the area of a unit of a face's measure, times r, at points of
  /// that.
  Vector density_at(const Matrix& points) const;
  Vector area_at(int face, const Matrix& points) const;

  /// The film, which is that area times α, at the points of basis::gauss(face cell, points).
  Vector film(int face, int points) const;

  /// How well the rule with extra_points() more Gauss points in each direction integrates. doc/models.md
  /// proves these figures.
  struct Accuracy {
    double of_norms = 0;    ///< the relative error in squared norms with the weights G and G⁻¹
    double of_moments = 0;  ///< the part of it that 1/J causes
    double conduction = 0;  ///< δ: the relative distance from κ to a polynomial for which the rule was made
    double mass = 0;        ///< the absolute distance from the mass to such a polynomial
  };
  int extra_points() const { return extra_points_; }
  const Accuracy& accuracy() const { return accuracy_; }
  /// Whether the mass may be more than the density of a straight box.
  bool has_rich_mass() const { return details_ != nullptr; }

  /// On an axial cell, for each row of fields g that are sampled at the points of basis::gauss(), a bound on
  /// the squared norm of v ↦ mean(g · ∇̂v). It is for the polynomial that stands for κ, which moves the
  /// samples by δ; the root then grows by at most `sensitivity` times δ times that of the energy.
  struct AxialNorms {
    Vector squares;
    double sensitivity;
  };
  AxialNorms axial_norms(const std::vector<Matrix>& field, int points) const;

  /// Bounds on r J, on c, and on their product. On an axial cell least_mass() holds only for means of test
  /// functions with a weight, and estimate::Site::settled() must turn to those.
  double least_density() const { return least_density_; }
  double greatest_density() const { return greatest_density_; }
  double least_capacity() const { return details_ ? details_->capacity.least : 1; }
  double greatest_capacity() const { return details_ ? details_->capacity.greatest : 1; }
  double least_mass() const { return least_mass_; }
  double greatest_mass() const { return greatest_density_ * greatest_capacity(); }

  /// Bounds on area_at(), and on α.
  double least_area(int face) const { return least_area_[face]; }
  double greatest_area(int face) const { return greatest_area_[face]; }
  double least_transfer(int face) const { return details_ ? details_->transfers[face].least : 1; }
  double greatest_transfer(int face) const { return details_ ? details_->transfers[face].greatest : 1; }

  /// The film is within `gap` of a polynomial of this degree.
  struct FilmFit {
    int degree = 0;
    double gap = 0;
  };
  FilmFit film_fit(int face) const;

  /// Of the cell as heat sees it at its centre.
  double diameter() const { return diameter_; }

  /// C with mean((v − mean v)²) ≤ C² mean(∇̂v · G ∇̂v), all means being over the reference cell.
  double poincare() const { return poincare_; }
  /// The same with the first mean over a face. On the axis it is 0, since nothing is tested there.
  double face_poincare(int face) const;
  /// ℓ with mean over a face of v² ≤ mean v² + 2ℓ √(mean v²) √(mean(∇̂v · G ∇̂v)). An axial cell has none.
  double trace_length() const { return trace_length_; }
  /// The same for one face, which may allow a smaller ℓ.
  double trace_length(int face) const;
  /// On an axial cell, C with |mean over a face of v − mean v| ≤ C √(mean(∇̂v · G ∇̂v)).
  double axial_face_constant(int face) const;

  std::size_t bytes() const { return details_ ? sizeof(Details) + sizeof(Quadratic) : 0; }

 private:
  /// What a straight cell of a plain material in Cartesian coordinates does without.
  struct Details {
    Map placed;
    Setting setting;
    std::optional<Radius> radius;
    bool is_axial = false;
    Medium::Conduction conduction;
    Medium::Fit capacity;
    std::array<Medium::Fit, 6> transfers;
    std::array<FilmFit, 6> films;
    double least_jacobian = 1, greatest_jacobian = 1;  ///< J
    double length = 0;                                 ///< π times the Poincaré constant without r
  };

  void bound_metric(const Medium::Conduction& conduction, double least_jacobian);
  void weigh_by_radius();
  void bound_faces();
  void choose_rule_of_straight_box();
  void choose_rule();

  Cache* cache_;
  long id_;
  Map map_;
  std::shared_ptr<Details> details_;
  bool affine_ = true, brick_ = false;
  Tensor metric_, inverse_metric_;
  int extra_points_ = 0;
  Accuracy accuracy_;
  double least_density_ = 1, greatest_density_ = 1, least_mass_ = 1, softest_ = 1, stiffest_ = 1,
         diameter_ = 0;
  std::array<double, 6> least_area_{}, greatest_area_{};
  double poincare_ = 0, face_poincare_ = 0, trace_length_ = 0;
};

/// h: the d-th root of the density at the centre.
double size_of(const Map& map);

/// What all of a cell's measures are multiplied by: in an axisymmetric body 2π r at its centre, else 1.
double weight_of(const Map& map, bool is_axisymmetric);

/// The same object for all cells of one shape.
std::shared_ptr<const Shape> shape_of(const Map& map, Cache& cache, const Setting& setting = {});

}  // namespace equiflux::mesh
