#pragma once

#include "equiflux/data/model.h"
#include "equiflux/mesh/grid.h"
#include "equiflux/scheme/slab.h"

#include <vector>

/// How much of a solution lies in each polynomial degree. It tells what a coarser space would lose, and by
/// its decay whether the solution is smooth.
namespace equiflux::adapt {

/// Entry j is the energy, over all rows, that degree j can hold and degree j − 1 cannot.
Vector energy_spectrum(const mesh::Cell& cell, const data::Model& model, const Matrix& rows, int degree);

/// The same for the squared L² norm with the weight c.
Vector value_spectrum(const mesh::Cell& cell, const data::Model& model, const Matrix& rows, int degree);

/// Below this degree a spectrum is too short to tell a steep solution from a singular one.
constexpr int least_telling_degree = 4;

/// The factor by which one more degree should reduce the root of an error, given the solution's spectrum.
double decay_of(double error, const Vector& spectrum);

/// Whether such a decay is that of a smooth solution.
bool is_smooth(double decay, int degree);

/// Own cells that are all the children of one parent.
struct Family {
  int first;
  int size;
  mesh::Cell parent;
};
std::vector<Family> families(const mesh::Grid& grid);

/// The energy spectrum of the solution's projection onto a family's parent with some degree, followed by the
/// energy that the projection loses.
Vector merged_spectrum(const scheme::Slab& slab, const data::Model& model, const Family& family, int degree);

}  // namespace equiflux::adapt
