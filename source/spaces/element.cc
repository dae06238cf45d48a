#include "equiflux/spaces/element.h"

#include "equiflux/basis/hierarchical.h"
#include "equiflux/basis/operators.h"
#include "equiflux/spaces/metric.h"
#include "equiflux/support/cache.h"

namespace equiflux::spaces {
namespace {

using algebra::times;
using algebra::times_transposed;

/// The mass matrix of the hierarchical functions on a face, with a density at the face's Gauss points.
Matrix face_mass(const basis::ReferenceCell& cell, int degree, int face, int points, const Vector& density) {
  const Matrix traces = basis::evaluation(
      cell.face_cell(), degree, points)(basis::trace(cell, degree, face)(basis::hierarchical(cell, degree)));
  const Vector weights = basis::gauss(cell.face_cell(), points).weights.cwiseProduct(density);
  return times_transposed(traces * weights.asDiagonal(), traces);
}

/// The stiffness matrix of the hierarchical functions on any shape.
Matrix stiffness_by_quadrature(const mesh::Shape& shape, int degree, const std::array<double, 6>& biot) {
  const basis::ReferenceCell& cell = shape.map().reference();
  const Matrix& functions = basis::hierarchical(cell, degree);
  const Metric metric({&shape}, static_cast<int>(functions.rows()), degree);
  const Components gradient = metric.sampled(gradient_of(cell, functions, degree), degree);
  const Components flow = metric.times_metric(gradient);
  Matrix stiffness = Matrix::Zero(functions.rows(), functions.rows());
  for (int axis = 0; axis < cell.dim(); ++axis) stiffness += times_transposed(flow[axis], gradient[axis]);
  const int points = face_points(shape, degree);
  for (int f = 0; f < cell.faces(); ++f)
    if (biot[f] != 0)
      stiffness += biot[f] * face_mass(cell, degree, f, points, shape.face_density(f, points));
  return stiffness;
}

/// The matrices of which the stiffness of every simplex is a combination.
struct StiffnessParts {
  StiffnessParts(const basis::ReferenceCell& cell, int degree) {
    const Components gradient = gradient_of(cell, basis::hierarchical(cell, degree), degree);
    for (int i = 0; i < cell.dim(); ++i)
      for (int j = 0; j <= i; ++j) {
        const Matrix product = times_transposed(gradient[i], gradient[j]);
        of_metric.push_back(i == j ? product : Matrix(product + product.transpose()));
      }
    const int points = degree + 1;
    const Vector even = Vector::Ones(basis::gauss(cell.face_cell(), points).weights.size());
    for (int f = 0; f < cell.faces(); ++f) of_faces.push_back(face_mass(cell, degree, f, points, even));
  }
  std::size_t bytes() const { return (of_metric.size() + of_faces.size()) * bytes_of(of_metric[0]); }

  std::vector<Matrix> of_metric;  ///< for the lower half of G, row by row
  std::vector<Matrix> of_faces;
};

/// The same as stiffness_by_quadrature(), and much faster.
Matrix stiffness_of_simplex(const mesh::Shape& shape, int degree, const std::array<double, 6>& biot) {
  const basis::ReferenceCell& cell = shape.map().reference();
  const auto parts = shape.cache().get<StiffnessParts>(std::pair(cell.key(), degree),
                                                       [&] { return StiffnessParts(cell, degree); });
  Matrix stiffness = Matrix::Zero(cell.modes(degree), cell.modes(degree));
  for (int i = 0, entry = 0; i < cell.dim(); ++i)
    for (int j = 0; j <= i; ++j) stiffness += shape.metric()(i, j) * parts->of_metric[entry++];
  for (int f = 0; f < cell.faces(); ++f)
    if (biot[f] != 0) stiffness += biot[f] * shape.greatest_area(f) * parts->of_faces[f];
  return stiffness;
}

std::shared_ptr<const Frame> frame_for(const mesh::Shape& shape, int degree) {
  return shape.cache().get<Frame>(
      std::tuple(shape.map().reference().key(), shape.is_affine() ? 0 : shape.id(), degree),
      [&] { return Frame(shape, degree); });
}

}  // namespace

Frame::Frame(const mesh::Shape& shape, int degree) {
  const Matrix& hierarchical = basis::hierarchical(shape.map().reference(), degree);
  const Index in = shape.map().reference().bubbles(degree);
  const Index out = hierarchical.rows() - in;
  const Metric metric({&shape}, static_cast<int>(hierarchical.rows()), degree);
  const Matrix values = metric.sampled(hierarchical, degree);
  const Matrix whole = times_transposed(metric.times_density(values), values);
  with_bubbles = whole.rightCols(in);
  const Matrix along = algebra::solve_positive(with_bubbles.bottomRows(in), whole.bottomLeftCorner(in, out));
  outer = hierarchical.topRows(out) - algebra::transposed_times(along, hierarchical.bottomRows(in));
  mass = whole.topLeftCorner(out, out) - times(with_bubbles.topRows(out), along);
}

Element::Element(const mesh::Shape& shape, int degree, const std::array<double, 6>& biot)
    : frame(frame_for(shape, degree)) {
  const basis::ReferenceCell& cell = shape.map().reference();
  const Index in = cell.bubbles(degree);
  const Index out = cell.modes(degree) - in;
  const Matrix a = (cell.is_simplex() ? stiffness_of_simplex : stiffness_by_quadrature)(shape, degree, biot);
  const auto [values, vectors] =
      algebra::eigenpairs(a.bottomRightCorner(in, in), frame->with_bubbles.bottomRows(in));
  eigenvalues = values;
  inner_functions = algebra::transposed_times(vectors, basis::hierarchical(cell, degree).bottomRows(in));

  const Matrix inner_stiffness = times(a.topRightCorner(out, in), vectors);
  const Matrix correction = inner_stiffness * values.cwiseInverse().asDiagonal();
  coupling = times(frame->with_bubbles.topRows(out), vectors) - correction;
  stiffness = a.topLeftCorner(out, out) - times_transposed(correction, inner_stiffness);
}

std::shared_ptr<const Element> element_for(const mesh::Cell& cell, int degree, const data::Model& model) {
  std::array<double, 6> biot{};
  for (int f = 0; f < cell.reference().faces(); ++f) biot[f] = model.coefficients(cell).biot_number(f);
  return cell.shape->cache().get<Element>(std::tuple(cell.shape->id(), degree, biot),
                                          [&] { return Element(*cell.shape, degree, biot); });
}

}  // namespace equiflux::spaces
