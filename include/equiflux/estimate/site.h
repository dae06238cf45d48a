#pragma once

#include "equiflux/scheme/slab.h"

namespace equiflux::estimate {

/// One subcell during one slab: what the formulas of the terms refer to.
struct Site {
  Site(const scheme::Slab& slab, const data::Model& model, int subcell)
      : slab(slab),
        model(model),
        subcell(subcell),
        cell(*(*slab.mesh)[subcell].cell),
        shape(*cell.shape),
        tau(slab.step.length()),
        conductance(model.coefficients(cell).conductance()),
        thermal_mass(model.coefficients(cell).thermal_mass()) {}

  int degree() const { return (*slab.mesh)[subcell].degree; }
  /// hᵈ and hᵈ⁻¹
  double volume() const { return cell.size_to(cell.reference().dim()); }
  double area() const { return cell.size_to(cell.reference().dim() - 1); }

  /// A bound on ∬ r²/c over the subcell and the slab, from the root mean square of hᵈ J r.
  double squared_norm(double root_mean_square) const {
    return tau * square(root_mean_square) / (thermal_mass * shape.least_density());
  }

  const scheme::Slab& slab;
  const data::Model& model;
  int subcell;
  const mesh::Cell& cell;
  const mesh::Shape& shape;
  double tau;
  double conductance;   ///< κ hᵈ⁻²
  double thermal_mass;  ///< c hᵈ
};

/// A part of the residual on a subcell, by what it can do to a test function φ of degree q in time:
/// at most on_gradient · ‖√κ ∇φ‖ + on_mean · |mean of φ|, all as root mean squares in time.
struct Load {
  double on_gradient = 0;
  double on_mean = 0;

  Load& operator+=(const Load& other) {
    on_gradient += other.on_gradient;
    on_mean += other.on_mean;
    return *this;
  }
};

}  // namespace equiflux::estimate
