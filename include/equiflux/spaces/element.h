#pragma once

#include "equiflux/data/model.h"

namespace equiflux::spaces {

/// What a cell's functions owe to its mass matrix alone. All affine cells of one degree share it.
struct Frame {
  Frame(const mesh::Shape& shape, int degree);

  std::size_t bytes() const { return bytes_of(outer) + bytes_of(mass) + bytes_of(with_bubbles); }

  Matrix outer;  ///< the orthonormal coefficients of the outer functions, less their parts along the bubbles
  Matrix mass;   ///< of those
  Matrix with_bubbles;  ///< the mass of all hierarchical functions with the bubbles
};

/// A shape's mass and stiffness, convection included, in a basis that makes condensing cheap for every
/// step length: the interior functions diagonalise both, and the others are harmonic.
///
/// The harmonic functions are frame->outer + coupling · inner_functions, so their mass is
/// frame->mass + coupling · couplingᵀ.
struct Element {
  /// `biot[f]` is α h / κ on face f.
  Element(const mesh::Shape& shape, int degree, const std::array<double, 6>& biot);

  Index outer() const { return stiffness.rows(); }
  Index inner() const { return eigenvalues.size(); }
  std::size_t bytes() const { return bytes_of(inner_functions) + bytes_of(stiffness) + bytes_of(coupling); }

  std::shared_ptr<const Frame> frame;
  Matrix inner_functions;  ///< their orthonormal coefficients as rows
  Matrix stiffness;        ///< of the harmonic functions
  Matrix coupling;         ///< the mass of harmonic with inner functions
  Vector eigenvalues;      ///< the inner functions' stiffness; their mass is 1
};

std::shared_ptr<const Element> element_for(const mesh::Cell& cell, int degree, const data::Model& model);

/// The Gauss points in each direction with which convection is integrated on a face.
inline int face_points(const mesh::Shape& shape, int degree) {
  return degree + 2 + shape.extra_points();
}

}  // namespace equiflux::spaces
