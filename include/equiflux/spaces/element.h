#pragma once

#include "equiflux/data/model.h"

namespace equiflux::spaces {

/// A shape's mass and stiffness, convection included, in a basis that makes condensing cheap for every
/// step length: the interior functions diagonalise both, and the others are harmonic.
struct Element {
  /// `biot[f]` is α h / κ on face f.
  Element(const mesh::Shape& shape, int degree, const std::array<double, 6>& biot);

  Index outer() const { return mass.rows(); }
  Index inner() const { return eigenvalues.size(); }
  std::size_t bytes() const { return bytes_of(functions) + 2 * bytes_of(mass) + bytes_of(coupling); }

  Matrix functions;        ///< their orthonormal coefficients as rows: the outer ones, then the inner ones
  Matrix mass, stiffness;  ///< of the outer functions
  Matrix coupling;         ///< the mass of outer with inner functions
  Vector eigenvalues;      ///< the inner functions' stiffness; their mass is 1
};

std::shared_ptr<const Element> element_for(const mesh::Cell& cell, int degree, const data::Model& model);

/// The Gauss points in each direction with which convection is integrated on a face.
inline int face_points(const mesh::Shape& shape, int degree) {
  return degree + 2 + shape.extra_points();
}

}  // namespace equiflux::spaces
