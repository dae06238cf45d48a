#include "equiflux/flux/localization.h"

#include "equiflux/basis/operators.h"
#include "equiflux/basis/polynomials.h"
#include "equiflux/basis/quadrature.h"
#include "equiflux/flux/flux.h"
#include "equiflux/support/cache.h"

namespace equiflux::flux {
namespace {

using algebra::times;
using algebra::times_transposed;
using basis::ReferenceCell;

Matrix hats_at(const ReferenceCell& cell, const Matrix& points) {
  Matrix values(cell.corners(), points.rows());
  for (Index n = 0; n < points.rows(); ++n)
    for (int c = 0; c < cell.corners(); ++c) values(c, n) = cell.hat(c, points.row(n));
  return values;
}

struct StoredMatrix {
  Matrix matrix;
  std::size_t bytes() const { return bytes_of(matrix); }
};

/// ψ Π^a on a simplex, for the ψ with these values at the corners.
std::shared_ptr<const StoredMatrix> simplex_projection(const ReferenceCell& cell, int k,
                                                       const std::array<double, 4>& hat, Cache& cache) {
  return cache.get<StoredMatrix>(std::tuple(cell.key(), k, hat), [&] {
    return StoredMatrix{
        weighted_projection(hat_product(cell, k, Eigen::Map<const Vector>(hat.data(), cell.corners())))};
  });
}

}  // namespace

Matrix hat_product(const ReferenceCell& cell, int k, const Vector& hat) {
  const Vector psi = algebra::transposed_times(hats_at(cell, basis::gauss(cell, k + 1).points), hat);
  return basis::projection(cell, k, k + 1)(basis::evaluation(cell, k - 1, k + 1).dense() * psi.asDiagonal());
}

// The leading square of the product is the mass matrix with the weight ψ.
Matrix weighted_projection(const Matrix& product) {
  return algebra::transposed_times(product,
                                   algebra::solve_positive(product.leftCols(product.rows()), product));
}

Localization::Localization(const ReferenceCell& cell, int p, int k)
    : cell_(cell),
      p_(p),
      k_(k),
      evaluate_faces_(basis::evaluation(cell.face_cell(), p, k + 1)),
      project_faces_(basis::projection(cell.face_cell(), k, k + 1)) {
  const Matrix& on_face = basis::gauss(cell.face_cell(), k + 1).points;
  hats_on_faces_.resize(cell.corners(), cell.faces() * on_face.rows());
  for (int f = 0; f < cell.faces(); ++f)
    hats_on_faces_.middleCols(f * on_face.rows(), on_face.rows()) =
        hats_at(cell, cell.face(f).placement.of_rows(on_face));
  evaluate_faces_.keep(cell.faces());
  project_faces_.keep(cell.faces());
  if (cell.is_simplex()) return;

  hats_inside_ = hats_at(cell, basis::gauss(cell, k + 1).points);
  hats_at_nodes_ = hats_at(cell, basis::gauss(cell, k).points);
  const ReferenceCell line(1);
  for (int axis = 0; axis < cell.dim(); ++axis) {
    to_nodes_.then(
        times(basis::projection(line, k - 1, k + 1).dense(), basis::evaluation(line, k - 1, k).dense()));
    from_nodes_.then(
        times(basis::projection(line, k - 1, k).dense(), basis::evaluation(line, k - 1, k + 1).dense()));
  }
}

Localization::Residuals Localization::residuals(const Matrix& source,
                                                const spaces::Components& conducted) const {
  Matrix inside = source;
  const Matrix spread = divergence(cell_, conducted, p_);
  const std::vector<int>& columns = basis::embedding(cell_, p_, k_);
  for (int m = 0; m < count(columns); ++m) inside.col(columns[m]) += spread.col(m);

  const Index width = cell_.face_cell().modes(p_);
  Matrix traces(source.rows(), cell_.faces() * width);
  for (int f = 0; f < cell_.faces(); ++f)
    traces.middleCols(f * width, width) = normal_trace(cell_, conducted, p_, f);
  return {std::move(inside), std::move(traces)};
}

Localization::Residuals Localization::sampled(Residuals residuals) const {
  if (!cell_.is_simplex()) residuals.inside = basis::evaluation(cell_, k_, k_ + 1)(residuals.inside);
  residuals.on_faces = evaluate_faces_(residuals.on_faces);
  return residuals;
}

Matrix Localization::projected_residual(const Residuals& residuals, const Matrix& hats, Cache& cache) const {
  if (!cell_.is_simplex()) {
    // The Gauss rule with k points is exact for ψ v w with v and w of degree k − 1, so there Π^a is a
    // division.
    const Matrix psi = times(hats, hats_inside_);
    const Matrix at_nodes =
        to_nodes_(psi.cwiseProduct(residuals.inside)).cwiseQuotient(times(hats, hats_at_nodes_));
    return basis::projection(cell_, k_, k_ + 1)(psi.cwiseProduct(from_nodes_(at_nodes)));
  }
  Matrix result(hats.rows(), residuals.inside.cols());
  for (Index first = 0, last = 0; first < hats.rows(); first = last) {
    while (last < hats.rows() && hats.row(last) == hats.row(first)) ++last;
    std::array<double, 4> hat{};
    for (int c = 0; c < cell_.corners(); ++c) hat[c] = hats(first, c);
    result.middleRows(first, last - first) = times_transposed(
        residuals.inside.middleRows(first, last - first), simplex_projection(cell_, k_, hat, cache)->matrix);
  }
  return result;
}

Localization::Weighted Localization::weighted(const Residuals& residuals, const Matrix& hats,
                                              Cache& cache) const {
  Weighted result{projected_residual(residuals, hats, cache),
                  project_faces_(times(hats, hats_on_faces_).cwiseProduct(residuals.on_faces)),
                  {}};
  result.outflow = result.divergence.col(0);
  for (int f = 0; f < cell_.faces(); ++f)
    result.outflow -= result.fluxes.col(f * (result.fluxes.cols() / cell_.faces()));
  return result;
}

const Localization& localization(const ReferenceCell& cell, int p, int k) {
  static std::map<std::array<int, 3>, Localization> table;
  return remember(table, {cell.key(), p, k}, [&] { return Localization(cell, p, k); });
}

}  // namespace equiflux::flux
