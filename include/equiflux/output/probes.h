#pragma once

#include "equiflux/problem/settings.h"
#include "equiflux/scheme/slab.h"

#include <vector>

namespace equiflux::output {

/// The points of Output/Probes.
class Probes {
 public:
  /// Throws an InputError for a point outside the domain.
  Probes(const problem::Output& settings, const mesh::CoarseMesh& mesh);

  int size() const { return count(places_); }

  /// Collective. The values (columns) of each row of a field on a grid's cells.
  Matrix operator()(const mesh::Grid& grid, const algebra::Field& field) const;

 private:
  struct Place {
    mesh::CellId deepest;  ///< a cell that holds it, finer than any mesh's
    Point in_tree;
  };
  std::vector<Place> places_;
};

/// How far inside a part of the reference cell a point lies; negative outside.
double depth_inside(const basis::ReferenceCell& cell, const basis::Placement& part, const Point& x);

}  // namespace equiflux::output
