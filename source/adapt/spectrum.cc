#include "equiflux/adapt/spectrum.h"

#include "equiflux/basis/operators.h"
#include "equiflux/basis/polynomials.h"

namespace equiflux::adapt {

Vector energy_spectrum(const mesh::Cell& cell, const data::Model& model, const Matrix& rows, int degree) {
  const basis::ReferenceCell& reference = cell.reference();
  const std::vector<basis::Exponents>& modes = basis::exponents(reference, degree);
  const spaces::Components gradient = spaces::gradient_of(reference, rows, degree);
  Vector spectrum = Vector::Zero(degree + 1);
  for (int i = 0; i < reference.dim(); ++i)
    for (int j = reference.is_simplex() ? 0 : i; j <= i; ++j) {
      const double weight = (i == j ? 1 : 2) * cell.shape->metric()(i, j);
      for (int m = 0; m < count(modes); ++m) {
        basis::Exponents integrated = modes[m];
        ++integrated[i];
        if (const int shell = basis::degree_of(reference, integrated); shell <= degree)
          spectrum[shell] += weight * gradient[i].col(m).dot(gradient[j].col(m));
      }
    }
  return model.coefficients(cell).conductance() * spectrum.cwiseMax(0);
}

Vector value_spectrum(const mesh::Cell& cell, const data::Model& model, const Matrix& rows, int degree) {
  const std::vector<basis::Exponents>& modes = basis::exponents(cell.reference(), degree);
  Vector spectrum = Vector::Zero(degree + 1);
  for (int m = 1; m < count(modes); ++m)
    spectrum[basis::degree_of(cell.reference(), modes[m])] += rows.col(m).squaredNorm();
  return model.coefficients(cell).thermal_mass() * spectrum;
}

// A symmetric solution lacks every other degree, and the error may be a neighbour's, so the best of three
// readings counts. The less direct ones are trusted a little less.
double decay_of(double error, const Vector& spectrum) {
  constexpr double doubt_over_two_degrees = 1.25, doubt_without_error = 1.05;
  const Index p = spectrum.size() - 1;
  if (!(error > 0)) return 0;
  double decay = std::sqrt(error / (error + spectrum[p]));
  if (p >= 2)
    decay =
        std::min(decay, doubt_over_two_degrees * std::pow(error / (error + spectrum.tail(2).sum()), 0.25));
  if (p >= least_telling_degree && spectrum[p - 1] > 0)
    decay = std::min(
        decay, doubt_without_error * std::sqrt(spectrum.tail(2).sum() / spectrum.segment(p - 2, 2).sum()));
  return decay;
}

// A singularity's decay slows down with the degree and a smooth solution's does not, so a cell of high degree
// must show more to be raised again.
bool is_smooth(double decay, int degree) {
  constexpr double for_short_spectra = 0.4, for_telling_spectra = 0.6, stricter_per_degree = 0.03;
  if (degree < least_telling_degree) return decay < for_short_spectra;
  return decay < for_telling_spectra - stricter_per_degree * (degree - least_telling_degree);
}

std::vector<Family> families(const mesh::Grid& grid) {
  const unsigned halvings = grid.coarse().halvings();
  const int size = 1 << halvings;
  mesh::CellMaker make(grid.coarse());
  std::vector<Family> result;
  for (int first = 0; first + size <= grid.size(); ++first) {
    const mesh::CellId& id = grid[first].id;
    const mesh::CellId& last = grid[first + size - 1].id;
    if (id.depth == 0 || last.depth != id.depth) continue;
    const mesh::CellId parent = id.ancestor(id.depth - halvings);
    const auto is_child = [&](int i) {
      return i >= 0 && i < grid.size() && grid[i].id.depth >= id.depth &&
             grid[i].id.ancestor(parent.depth) == parent;
    };
    bool is_whole = true;
    for (int i = first; i < first + size; ++i)
      is_whole = is_whole && is_child(i) && grid[i].id.depth == id.depth;
    if (is_whole) result.push_back({first, size, make(parent)});
  }
  return result;
}

Vector merged_spectrum(const scheme::Slab& slab, const data::Model& model, const Family& family, int degree) {
  const mesh::Grid& grid = slab.mesh->grid();
  const basis::ReferenceCell& reference = grid.reference();
  std::vector<std::pair<Matrix, std::shared_ptr<const basis::Restriction>>> children;
  Matrix merged = Matrix::Zero(slab.step.modes(), reference.modes(degree));
  for (int i = family.first; i < family.first + family.size; ++i) {
    const auto& [values, restriction] = children.emplace_back(
        basis::with_degree(reference, slab.on_cells[i], grid.degree(i), degree),
        basis::restriction(reference, degree, grid[i].in_tree.within(family.parent.in_tree),
                           *grid.coarse().cache));
    merged += restriction->to_whole(values) / family.size;
  }
  double lost = 0;
  for (int c = 0; c < family.size; ++c)
    lost += energy_spectrum(grid[family.first + c], model,
                            children[c].first - children[c].second->to_part(merged), degree)
                .sum();
  Vector result(degree + 2);
  result << energy_spectrum(family.parent, model, merged, degree), lost;
  return result;
}

}  // namespace equiflux::adapt
