#include "equiflux/spaces/element.h"

#include "equiflux/basis/hierarchical.h"
#include "equiflux/basis/operators.h"
#include "equiflux/spaces/metric.h"
#include "equiflux/support/cache.h"

#include <algorithm>

namespace equiflux::spaces {
namespace {

using algebra::times;
using algebra::times_transposed;

/// The mass matrix of the hierarchical functions on a face, with a density at the face's Gauss points.
Matrix face_mass(const basis::ReferenceCell& cell, int degree, int face, int points, const Vector& density) {
  const Matrix modes = basis::evaluation(cell.face_cell(), degree, points).dense();
  const Vector weights = basis::gauss(cell.face_cell(), points).weights.cwiseProduct(density);
  const Matrix traces = basis::trace(cell, degree, face)(basis::hierarchical(cell, degree));
  return times_transposed(times(traces, times_transposed(modes * weights.asDiagonal(), modes)), traces);
}

/// The same with a shape's film.
Matrix film_mass(const mesh::Shape& shape, int degree, int face) {
  const int points = face_points(shape, face, degree);
  return face_mass(shape.map().reference(), degree, face, points, shape.film(face, points));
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
  for (int f = 0; f < cell.faces(); ++f)
    if (biot[f] != 0) stiffness += biot[f] * film_mass(shape, degree, f);
  return stiffness;
}

/// The matrices of which the stiffness of every affine simplex is a combination.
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

std::shared_ptr<const Frame> frame_for(const mesh::Shape& shape, int degree,
                                       const std::array<double, 6>& contact) {
  const basis::ReferenceCell& cell = shape.map().reference();
  const Index beyond = cell.face_cell().modes(degree) *
                       std::count_if(contact.begin(), contact.end(), [](double h) { return h > 0; });
  return shape.cache().get<Frame>(std::tuple(cell.key(), shape.is_affine() ? 0 : shape.id(), degree, beyond),
                                  [&] { return Frame(shape, degree, beyond); });
}

/// Appends the functions beyond a contact face.
void add_contact(const mesh::Shape& shape, int degree, int face, double contact, Element& element) {
  const std::vector<int> own = basis::functions_on_face(shape.map().reference(), degree, face);
  const Matrix half = contact / 2 * film_mass(shape, degree, face)(own, own);
  const auto beyond = Eigen::seqN(element.outer(), count(own));
  const Index size = element.outer() + count(own);
  element.coupling.conservativeResizeLike(Matrix::Zero(size, element.inner()));
  element.stiffness.conservativeResizeLike(Matrix::Zero(size, size));
  element.stiffness(own, own) += half;
  element.stiffness(beyond, beyond) = half;
  element.stiffness(own, beyond) = element.stiffness(beyond, own) = -half;
}

}  // namespace

Frame::Frame(const mesh::Shape& shape, int degree, Index beyond) {
  const Matrix& hierarchical = basis::hierarchical(shape.map().reference(), degree);
  const Index in = shape.map().reference().bubbles(degree);
  const Index out = hierarchical.rows() - in;
  const Metric metric({&shape}, static_cast<int>(hierarchical.rows()), degree);
  const Matrix values = metric.sampled(hierarchical, degree);
  const Matrix whole = times_transposed(metric.times_mass(values), values);
  with_bubbles = whole.rightCols(in);
  const Matrix along = algebra::solve_positive(with_bubbles.bottomRows(in), whole.bottomLeftCorner(in, out));
  outer = hierarchical.topRows(out) - algebra::transposed_times(along, hierarchical.bottomRows(in));
  mass = whole.topLeftCorner(out, out) - times(with_bubbles.topRows(out), along);
  outer.conservativeResizeLike(Matrix::Zero(out + beyond, outer.cols()));
  mass.conservativeResizeLike(Matrix::Zero(out + beyond, out + beyond));
}

Element::Element(const mesh::Shape& shape, int degree, const std::array<double, 6>& biot,
                 const std::array<double, 6>& contact)
    : frame(frame_for(shape, degree, contact)) {
  const basis::ReferenceCell& cell = shape.map().reference();
  const Index in = cell.bubbles(degree);
  const Index out = cell.modes(degree) - in;
  const Matrix a = (cell.is_simplex() && shape.is_affine() ? stiffness_of_simplex : stiffness_by_quadrature)(
      shape, degree, biot);
  const auto [values, vectors] =
      algebra::eigenpairs(a.bottomRightCorner(in, in), frame->with_bubbles.bottomRows(in));
  eigenvalues = values;
  inner_functions = algebra::transposed_times(vectors, basis::hierarchical(cell, degree).bottomRows(in));

  const Matrix inner_stiffness = times(a.topRightCorner(out, in), vectors);
  const Matrix correction = inner_stiffness * values.cwiseInverse().asDiagonal();
  coupling = times(frame->with_bubbles.topRows(out), vectors) - correction;
  stiffness = a.topLeftCorner(out, out) - times_transposed(correction, inner_stiffness);
  for (int f = 0; f < cell.faces(); ++f)
    if (contact[f] > 0) add_contact(shape, degree, f, contact[f], *this);
}

Sizes::Sizes(const mesh::Cell& cell, const data::Model& model)
    : conductivity(model.coefficients(cell).conductivity()), capacity(model.coefficients(cell).capacity()) {
  for (int f = 0; f < cell.reference().faces(); ++f) {
    transfer[f] = model.coefficients(cell).transfer(f);
    contact[f] = model.coefficients(cell).contact(f);
  }
}

std::shared_ptr<const Element> element_for(const mesh::Cell& cell, int degree, const Sizes& sizes) {
  std::array<double, 6> biot{};
  std::array<double, 6> contact{};
  for (int f = 0; f < cell.reference().faces(); ++f) {
    biot[f] = sizes.transfer[f] * cell.size / sizes.conductivity;
    contact[f] = sizes.contact[f] * cell.size / sizes.conductivity;
  }
  return cell.shape->cache().get<Element>(std::tuple(cell.shape->id(), degree, biot, contact),
                                          [&] { return Element(*cell.shape, degree, biot, contact); });
}

}  // namespace equiflux::spaces
