#pragma once

#include "equiflux/data/model.h"

namespace equiflux::spaces {

/// What a cell's functions owe to its mass matrix alone. All affine cells of one degree share it.
struct Frame {
  /// The outer functions are followed by `beyond` others, which have no mass.
  Frame(const mesh::Shape& shape, int degree, Index beyond);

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
///
/// On a contact face the cell has half of ∫ h ⟦v⟧². For that its own outer functions are followed, face by
/// face, by the basis::functions_on_face() of the temperature beyond.
struct Element {
  /// `biot[f]` is α h / κ on face f, and `contact[f]` the same for the contact conductance.
  Element(const mesh::Shape& shape, int degree, const std::array<double, 6>& biot,
          const std::array<double, 6>& contact);

  Index outer() const { return stiffness.rows(); }
  Index inner() const { return eigenvalues.size(); }
  std::size_t bytes() const { return bytes_of(inner_functions) + bytes_of(stiffness) + bytes_of(coupling); }

  std::shared_ptr<const Frame> frame;
  Matrix inner_functions;  ///< their orthonormal coefficients as rows
  Matrix stiffness;        ///< of the harmonic functions
  Matrix coupling;         ///< the mass of harmonic with inner functions
  Vector eigenvalues;      ///< the inner functions' stiffness; their mass is 1
};

/// The numbers from which a cell's matrices are made, beside its shape.
struct Sizes {
  Sizes(const mesh::Cell& cell, const data::Model& model);

  double conductivity, capacity;
  std::array<double, 6> transfer{}, contact{};
};

std::shared_ptr<const Element> element_for(const mesh::Cell& cell, int degree, const Sizes& sizes);

/// The Gauss points in each direction that are exact for the square of a face's film, as it is fitted, times
/// a polynomial of this degree.
inline int face_points(const mesh::Shape& shape, int face, int degree) {
  return degree + shape.film_fit(face).degree + 1;
}

}  // namespace equiflux::spaces
