#include "equiflux/estimate/true_error.h"

#include "equiflux/basis/operators.h"
#include "equiflux/basis/polynomials.h"
#include "equiflux/basis/quadrature.h"
#include "equiflux/data/domain.h"
#include "equiflux/support/parallel.h"

#include <Eigen/LU>

namespace equiflux::estimate {
namespace {

/// u_hτ above ℐu, both with q + 2 rows, from u_hτ and ⟦u⟧.
Matrix both_solutions(const Matrix& temperature, const Matrix& jump) {
  const Index rows = temperature.rows();
  Matrix both = Matrix::Zero(2 * (rows + 1), temperature.cols());
  both.topRows(rows) = both.middleRows(rows + 1, rows) = temperature;
  both.bottomRows(rows + 1) += algebra::times(basis::radau_polynomial(static_cast<int>(rows) - 1), jump);
  return both;
}

Matrix both_solutions(const scheme::Slab& slab, int subcell) {
  return both_solutions(slab.temperature[subcell], slab.jump[subcell]);
}

/// The mean over a cell of r J κ |∇u − the gradient of each row|², with κ over its typical value. `exact` has
/// the components of ∇u, of the degree `to`. `weight` becomes the mean of r J and κ's mean eigenvalue.
Vector gradient_errors(const mesh::Cell& cell, const mesh::Medium* medium, const Matrix& rows, int from,
                       const spaces::Components& exact, int to, double& weight) {
  const basis::ReferenceCell& reference = cell.reference();
  const bool is_sampled = !cell.shape->is_affine();
  const basis::Rule at_centre{reference.centre().transpose(), Vector::Ones(1)};
  const basis::Rule& rule = is_sampled ? basis::gauss(reference, to + 2) : at_centre;
  const auto columns_of = [&](const Matrix& polynomials, int degree) {
    return is_sampled ? basis::evaluation(reference, degree, to + 2)(polynomials) : polynomials;
  };
  spaces::Components gradient = spaces::gradient_of(reference, rows, from);
  spaces::Components errors;
  for (int axis = 0; axis < reference.dim(); ++axis) {
    gradient[axis] = columns_of(gradient[axis], from);
    errors.push_back(columns_of(exact[axis], to).replicate(2, 1));
  }

  // On an affine cell one point stands for all modes.
  const Index width = errors[0].cols() / rule.weights.size();
  const Vector weights = rule.weights.cwiseProduct(cell.shape->density_at(rule.points));
  const std::vector<Tensor> kappas = medium != nullptr
                                         ? medium->conductivities(cell.map, rule.points)
                                         : std::vector<Tensor>(weights.size(), Tensor::Identity());
  Vector sums = Vector::Zero(rows.rows());
  weight = 0;
  for (Index n = 0; n < weights.size(); ++n) {
    const Tensor to_space = cell.map.jacobian(rule.points.row(n)).inverse().transpose();
    const auto at = [&](Matrix& component) { return component.middleCols(n * width, width); };
    for (int i = 0; i < reference.dim(); ++i) {
      for (int j = 0; j < reference.dim(); ++j) at(errors[i]) -= to_space(i, j) * at(gradient[j]);
      for (int j = 0; j <= i; ++j)
        if (kappas[n](i, j) != 0)
          sums += (i == j ? 1 : 2) * weights[n] * kappas[n](i, j) *
                  at(errors[i]).cwiseProduct(at(errors[j])).rowwise().sum();
      weight += weights[n] * kappas[n](i, i) / reference.dim();
    }
  }
  return sums;
}

/// The exact solution's jump across a face, from just inside and outside the cell, at points of the face and
/// times.
Matrix exact_jump(const formula::Program& exact, const mesh::Cell& cell, int face, const Matrix& points,
                  const std::vector<double>& times) {
  constexpr double offset = 1e-8;  // of the cell
  const Matrix on_face = cell.reference().face(face).placement.of_rows(points);
  const auto at_distance = [&](double distance) {
    const Eigen::RowVector3d outward = distance * cell.reference().normal(face);
    return Matrix(data::evaluate(exact, cell.map.of_rows(on_face.rowwise() - outward), times) -
                  data::evaluate(exact, cell.map.of_rows(on_face.rowwise() + outward), times));
  };
  return 2 * at_distance(offset) - at_distance(2 * offset);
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
                            cell.shape->is_affine() ? p : p + 3,
                            false,
                            {price, price, price, price},
                            p,
                            price});
    }
  const data::Expansion exact = data::expand(integrands, step, accuracy);

  for (int m = 0; m < mesh.size(); ++m) {
    const mesh::Cell& cell = *mesh[m].cell;
    spaces::Components gradient;
    double tails = 0;
    for (int n = m; n < count(integrands); n += mesh.size()) {
      gradient.emplace_back(exact.coefficients[n]);
      tails += square(exact.tails[n].time) + square(exact.tails[n].space);
    }
    double of_tails = 0;
    const Vector inside =
        gradient_errors(cell, mesh.grid().coarse().trees[cell.id.tree].medium.get(), both_solutions(slab, m),
                        mesh[m].degree, gradient, integrands[m].degree, of_tails);
    for (const int which : {0, 1})
      squares[m][which] +=
          weight(cell) * (inside.segment(Index{which} * step.modes(), step.modes()).sum() + of_tails * tails);
  }
}

void ErrorMeter::add_contact(const scheme::Slab& slab, Squares& squares) const {
  const spaces::SlabMesh& mesh = *slab.mesh;
  const basis::ReferenceCell face = mesh.reference().face_cell();
  const int modes = slab.step.modes() + 1;
  const basis::Rule& in_time = basis::gauss_line(modes + 3);
  const Matrix legendre = basis::legendre(modes - 1, in_time.points.col(0));
  std::vector<double> times;
  for (const double fraction : in_time.points.col(0)) times.push_back(slab.step.time(fraction));
  for (int b = 0; b < count(mesh.boundary()); ++b) {
    const auto [m, f] = mesh.boundary()[b];
    const mesh::Cell& cell = *mesh[m].cell;
    const double half =
        model_.coefficients(cell).contact(f) / 2 * cell.size_to(face.dim()) * slab.step.length();
    if (half == 0) continue;
    const int points = mesh[m].degree + 4;
    const Matrix exact = exact_jump(exact_, cell, f, basis::gauss(face, points).points, times);
    const Matrix both =
        basis::evaluation(face, mesh[m].degree, points)(both_solutions(slab.across[b], slab.jump_across[b]));
    const Vector weights = basis::gauss(face, points).weights.cwiseProduct(cell.shape->film(f, points));
    for (const int which : {0, 1})
      squares[m][which] +=
          half * weights.dot((exact - algebra::transposed_times(both.middleRows(Index{which} * modes, modes),
                                                                legendre))
                                 .cwiseAbs2() *
                             in_time.weights);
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
        basis::gauss(face, p + 4).weights.cwiseProduct(integrand.cell->shape->film(faces[n].face, p + 4));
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
  add_contact(slab, squares);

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
