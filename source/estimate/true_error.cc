#include "equiflux/estimate/true_error.h"

#include "equiflux/basis/operators.h"
#include "equiflux/basis/quadrature.h"
#include "equiflux/support/parallel.h"

#include <Eigen/LU>

namespace equiflux::estimate {
namespace {

/// u_hτ above ℐu, both with q + 2 rows.
Matrix both_solutions(const scheme::Slab& slab, int subcell) {
  const Index rows = slab.step.modes();
  Matrix both = Matrix::Zero(2 * (rows + 1), slab.temperature.columns(subcell));
  both.topRows(rows) = both.middleRows(rows + 1, rows) = slab.temperature[subcell];
  both.bottomRows(rows + 1) += algebra::times(basis::radau_polynomial(slab.step.degree), slab.jump[subcell]);
  return both;
}

/// J times the gradient's components in space, for a cell of unit size.
spaces::Components spatial_gradient(const mesh::Cell& cell, const Matrix& rows, int from, int to) {
  const basis::ReferenceCell& reference = cell.reference();
  const mesh::Map map = cell.map.normalized(cell.size);
  const auto cofactors = [&](const Point& x) {
    return Tensor(std::abs(map.density(x)) * map.jacobian(x).inverse().transpose());
  };
  spaces::Components gradient = spaces::gradient_of(reference, rows, from);
  for (Matrix& part : gradient)
    part = map.is_affine() ? basis::with_degree(reference, part, from, to)
                           : basis::evaluation(reference, from, to + 1)(part);

  spaces::Components result(reference.dim(), Matrix::Zero(gradient[0].rows(), gradient[0].cols()));
  const Matrix& points = basis::gauss(reference, map.is_affine() ? 1 : to + 1).points;
  const Index width = map.is_affine() ? gradient[0].cols() : 1;
  for (Index n = 0; n < (map.is_affine() ? 1 : points.rows()); ++n) {
    const Tensor factors = cofactors(points.row(n));
    for (int i = 0; i < reference.dim(); ++i)
      for (int j = 0; j < reference.dim(); ++j)
        result[i].middleCols(n, width) += factors(i, j) * gradient[j].middleCols(n, width);
  }
  if (!map.is_affine())
    for (Matrix& part : result) part = basis::projection(reference, to, to + 1)(part);
  return result;
}

double local_efficiency(const spaces::SlabMesh& mesh, const Indicators& indicators,
                        const std::vector<double>& errors) {
  const int corners = mesh.reference().corners();
  Matrix on_patches = Matrix::Zero(1, count(mesh.vertices()));
  for (int i = 0; i < count(errors); ++i)
    for (int slot = 0; slot < corners; ++slot)
      on_patches(mesh.vertex(i, slot)) += errors[i] + indicators.cells[i].paper.jump;
  mesh.halo().sum(on_patches);
  double greatest = 0;
  for (int i = 0; i < count(errors); ++i) {
    double around = 0;
    for (int slot = 0; slot < corners; ++slot) around += on_patches(mesh.vertex(i, slot));
    if (around > 0)
      greatest =
          std::max(greatest, (indicators.cells[i].paper.flux + indicators.cells[i].paper.jump) / around);
  }
  return std::sqrt(parallel::max(greatest));
}

}  // namespace

ErrorMeter::ErrorMeter(const formula::Program& exact, const data::Model& model, int dim)
    : exact_(exact), model_(model) {
  for (int axis = 0; axis < dim; ++axis)
    gradient_.emplace_back(derivative(exact.expression(), axis), exact.label() + ", as its gradient,");
}

void ErrorMeter::add_conduction(const scheme::Slab& slab, const data::Accuracy& accuracy,
                                Squares& squares) const {
  const spaces::SlabMesh& mesh = *slab.mesh;
  const basis::ReferenceCell& reference = mesh.reference();
  const basis::Step step{slab.step.start, slab.step.end, slab.step.degree + 1};
  const auto weight = [&](const mesh::Cell& cell) {
    return step.length() * model_.coefficients(cell).conductivity() * cell.size_to(reference.dim());
  };
  std::vector<data::Integrand> integrands;
  for (const formula::Program& component : gradient_)
    for (int m = 0; m < mesh.size(); ++m) {
      const mesh::Cell& cell = *mesh[m].cell;
      const double price = std::sqrt(weight(cell));
      const int p = mesh[m].degree;
      integrands.push_back({&component,
                            &cell,
                            nullptr,
                            cell.map.is_affine() ? p : p + 3,
                            true,
                            {price, price, price, price},
                            p,
                            price});
    }
  const data::Expansion exact = data::expand(integrands, step, accuracy);

  for (int m = 0; m < mesh.size(); ++m) {
    const mesh::Cell& cell = *mesh[m].cell;
    const int degree = integrands[m].degree;
    const spaces::Components gradient =
        spatial_gradient(cell, both_solutions(slab, m) / cell.size, mesh[m].degree, degree);
    for (int axis = 0; axis < reference.dim(); ++axis) {
      const int n = axis * mesh.size() + m;
      Matrix gap = gradient[axis] - exact.coefficients[n].replicate(2, 1);
      if (!cell.map.is_affine()) {
        const Vector weights = basis::gauss(reference, degree + 2)
                                   .weights.cwiseQuotient(cell.shape->samples(degree + 2)->density);
        gap = basis::evaluation(reference, degree, degree + 2)(gap) * weights.cwiseSqrt().asDiagonal();
      }
      const Vector inside = algebra::squared_norms(gap, step.modes());
      for (const int which : {0, 1})
        squares[m][which] +=
            weight(cell) * (inside[which] + square(exact.tails[n].time) + square(exact.tails[n].space));
    }
  }
}

void ErrorMeter::add_convection(const scheme::Slab& slab, const data::Accuracy& accuracy,
                                Squares& squares) const {
  const spaces::SlabMesh& mesh = *slab.mesh;
  const basis::ReferenceCell& reference = mesh.reference();
  const basis::Step step{slab.step.start, slab.step.end, slab.step.degree + 1};
  std::vector<data::Integrand> integrands;
  std::vector<mesh::CommonRefinement::Face> faces;
  for (const auto [m, f] : mesh.boundary()) {
    const mesh::Cell& cell = *mesh[m].cell;
    const double price =
        std::sqrt(step.length() * model_.coefficients(cell).transfer(f) * cell.size_to(reference.dim() - 1));
    if (price == 0) continue;
    integrands.push_back({&exact_,
                          &cell,
                          &reference.face(f),
                          mesh[m].degree + 2,
                          false,
                          {price, price, price, price},
                          mesh[m].degree,
                          price});
    faces.push_back({m, f});
  }
  const data::Expansion exact = data::expand(integrands, step, accuracy);

  for (int n = 0; n < count(faces); ++n) {
    const data::Integrand& integrand = integrands[n];
    const basis::ReferenceCell face = reference.face_cell();
    const int p = integrand.hint_degree;
    const Matrix gap =
        basis::with_degree(face,
                           basis::trace(reference, p, faces[n].face)(both_solutions(slab, faces[n].subcell)),
                           p, p + 2) -
        exact.coefficients[n].replicate(2, 1);
    const Vector weights =
        basis::gauss(face, p + 4)
            .weights.cwiseProduct(integrand.cell->shape->face_density(faces[n].face, p + 4));
    const Vector inside = algebra::squared_norms(
        basis::evaluation(face, p + 2, p + 4)(gap) * weights.cwiseSqrt().asDiagonal(), step.modes());
    for (const int which : {0, 1})
      squares[faces[n].subcell][which] +=
          square(integrand.hint_price) *
          (inside[which] + weights.sum() * (square(exact.tails[n].time) + square(exact.tails[n].space)));
  }
}

Errors ErrorMeter::operator()(const scheme::Slab& slab, const Indicators& indicators,
                              const data::Accuracy& accuracy) const {
  const spaces::SlabMesh& mesh = *slab.mesh;
  Squares squares(mesh.size());
  add_conduction(slab, accuracy, squares);
  add_convection(slab, accuracy, squares);

  std::vector<double> cells(mesh.grid().size());
  std::vector<double> sums(2);
  for (int m = 0; m < mesh.size(); ++m) {
    cells[mesh[m].current] += squares[m][0];
    for (const int which : {0, 1}) sums[which] += squares[m][which];
  }
  parallel::sum(sums);
  const double efficiency = local_efficiency(mesh, indicators, cells);
  return {std::move(cells), sums[0], sums[1], efficiency};
}

}  // namespace equiflux::estimate
