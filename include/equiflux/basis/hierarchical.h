#pragma once

#include "equiflux/basis/polynomials.h"

/// The basis of the continuous space. Each function belongs to one entity and vanishes on all entities
/// that do not contain that one. Raising the degree only appends functions to each entity.
namespace equiflux::basis {

/// The exponents of an entity's bubbles, by rising degree.
const std::vector<Exponents>& bubble_exponents(const ReferenceCell& entity, int degree);

/// Where each entity's functions start; the last entry is their total number.
const std::vector<int>& entity_starts(const ReferenceCell& cell, int degree);

/// The functions that do not vanish on a face.
std::vector<int> functions_on_face(const ReferenceCell& cell, int degree, int face);

/// The values of the functions (rows) at the given points (columns).
Matrix hierarchical_at(const ReferenceCell& cell, int degree, const Matrix& points);

/// The orthonormal coefficients of each function (rows).
const Matrix& hierarchical(const ReferenceCell& cell, int degree);

/// On a child of a box, the parent's function `parent_mode` has `weight` times the child's function `mode`.
struct Inheritance {
  int entity;  ///< of `mode`
  int mode;
  int parent_mode;
  double weight;
};

/// All such parts for the child's functions on the parent's boundary.
const std::vector<Inheritance>& inheritance(const ReferenceCell& cell, int degree, int child);

}  // namespace equiflux::basis
