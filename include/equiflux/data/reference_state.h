#pragma once

#include "equiflux/mesh/coarse_mesh.h"
#include "equiflux/problem/settings.h"

/// Coefficients that depend on the temperature are taken at one reference temperature for the cells' matrices
/// and norms. The rest is a data::Response. Any such temperature gives a valid bound.
namespace equiflux::data {

/// One near the data, at which the coefficients are positive. Throws an InputError if there is none.
double reference_temperature(const problem::Physics& physics, const mesh::CoarseMesh& mesh);

inline formula::Expression at_temperature(const formula::Expression& expression,
                                          const formula::Expression& u) {
  return substituted(expression, {{formula::temperature_variable, u}});
}

problem::ByName at_temperature(problem::ByName parameter, double u);

}  // namespace equiflux::data
