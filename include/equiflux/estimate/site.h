#pragma once

#include "equiflux/flux/flux.h"

namespace equiflux::estimate {

/// A part of the residual on a subcell, by what it can do to a test function φ of degree q in time. That is
/// at most the sum of these four, each times a root mean square in time.
struct Load {
  double on_gradient = 0;  ///< times ‖√κ ∇φ‖
  double on_mean = 0;      ///< times the mean of φ over the reference cell
  double on_value = 0;     ///< times its root mean square there
  double on_film = 0;      ///< times ‖√α φ‖ on the subcell's boundary faces

  /// Two loads must not both lie on the film of one face.
  Load& operator+=(const Load& other) {
    on_gradient += other.on_gradient;
    on_mean += other.on_mean;
    on_value += other.on_value;
    on_film = std::sqrt(square(on_film) + square(other.on_film));
    return *this;
  }
};

/// One subcell during one slab: what the formulas of the terms refer to.
struct Site {
  Site(const scheme::Slab& slab, const flux::Flux& sigma, const data::Model& model, int subcell)
      : slab(slab),
        slack(sigma.slack),
        model(model),
        subcell(subcell),
        cell(*(*slab.mesh)[subcell].cell),
        shape(*cell.shape),
        tau(slab.step.length()),
        conductance(model.coefficients(cell).conductance()),
        thermal_mass(model.coefficients(cell).thermal_mass()) {}

  int degree() const { return (*slab.mesh)[subcell].degree; }
  /// Whether σ was free to leave heat unbalanced here.
  bool is_slow() const { return slack && slack->is_slow(cell, degree()); }
  /// hᵈ and hᵈ⁻¹
  double volume() const { return cell.size_to(cell.reference().dim()); }
  double area() const { return cell.size_to(cell.reference().dim() - 1); }

  /// A bound on ∬ r²/c over the subcell and the slab, from the root mean square of hᵈ times r and the
  /// density. On an axial cell that must be a load from settled(), or a tail in time of the source.
  double squared_norm(double root_mean_square) const {
    return tau * square(root_mean_square) / (thermal_mass * shape.least_mass());
  }

  /// On an axial cell only a weighted mean of φ is bounded by its norm. The distance to that tests the
  /// gradient.
  Load settled(Load load) const {
    if (shape.is_axial())
      load.on_gradient += shape.poincare() * (load.on_mean + load.on_value) / std::sqrt(conductance);
    return load;
  }

  const scheme::Slab& slab;
  const std::optional<flux::Slack>& slack;
  const data::Model& model;
  int subcell;
  const mesh::Cell& cell;
  const mesh::Shape& shape;
  double tau;
  double conductance;   ///< κ hᵈ⁻²
  double thermal_mass;  ///< c hᵈ
};

}  // namespace equiflux::estimate
