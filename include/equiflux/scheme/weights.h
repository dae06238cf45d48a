#pragma once

#include "equiflux/data/model.h"

/// Polynomials times a shape's mass or film, and the energies that these weights give them. A stack has
/// equally many rows for each shape.
namespace equiflux::scheme {

using Shapes = std::vector<const mesh::Shape*>;

/// The projection onto the degree `to` of the mass times a stack of polynomials.
Matrix times_mass(const Shapes& shapes, const Matrix& stacked, int from, int to);
/// Likewise of the film, for polynomials on one face.
Matrix times_film(const Shapes& shapes, int face, const Matrix& stacked, int from, int to);

/// Bounds on the mean squares of what those projections miss, for each row.
struct Missed {
  Vector tail;   ///< a part that is orthogonal to the degree `to`
  Vector doubt;  ///< the rest, which comes from the distance between the weight and a polynomial
};
/// `to` must be at least `from` and the degree of a straight box's density.
Missed missed_by_times_mass(const Shapes& shapes, const Matrix& stacked, int from, int to);
Missed missed_by_times_film(const Shapes& shapes, int face, const Matrix& stacked, int from, int to);

/// The doubt alone, as a multiple of the polynomial's root mean square.
inline double doubt_about_mass(const mesh::Shape& shape) {
  return 3 * shape.accuracy().mass;
}

/// A bound on ∫ c v² over a cell for each row v.
Vector stored_squares(const mesh::Cell& cell, const data::Model& model, const Matrix& rows, int degree);

/// ∫ κ |∇v|² over a cell for each row v, by the shape's rule.
Vector conductive_energy(const mesh::Cell& cell, const data::Model& model, const Matrix& rows, int degree);

/// A bound on ∫ α v² over its convective faces.
Vector convective_energy(const mesh::Cell& cell, const data::Model& model, const Matrix& rows, int degree);

/// The same with a share of the contact faces' energy that suffices whatever v is beyond them.
Vector face_energy_bound(const mesh::Cell& cell, const data::Model& model, const Matrix& rows, int degree);

/// A bound on the cell's half of ∫ h ⟦v⟧² over a contact face, for each row ⟦v⟧.
Vector contact_energy(const mesh::Cell& cell, const data::Model& model, int face, const Matrix& jumps,
                      int degree);

}  // namespace equiflux::scheme
