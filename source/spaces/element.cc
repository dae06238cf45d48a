#include "equiflux/spaces/element.h"

#include "equiflux/basis/hierarchical.h"
#include "equiflux/basis/operators.h"
#include "equiflux/spaces/metric.h"
#include "equiflux/support/cache.h"

namespace equiflux::spaces {
namespace {

using algebra::times;
using algebra::times_transposed;

/// The mass and stiffness matrices of functions given by their orthonormal coefficients.
std::pair<Matrix, Matrix> gram_matrices(const Matrix& functions, const mesh::Shape& shape, int degree,
                                        const std::array<double, 6>& biot) {
  const basis::ReferenceCell& cell = shape.map().reference();
  const Metric metric({&shape}, static_cast<int>(functions.rows()), degree);
  const Matrix values = metric.sampled(functions, degree);
  const Components gradient = metric.sampled(gradient_of(cell, functions, degree), degree);
  const Components flow = metric.times_metric(gradient);
  Matrix stiffness = Matrix::Zero(functions.rows(), functions.rows());
  for (int axis = 0; axis < cell.dim(); ++axis) stiffness += times_transposed(flow[axis], gradient[axis]);
  for (int f = 0; f < cell.faces(); ++f) {
    if (biot[f] == 0) continue;
    const int n = face_points(shape, degree);
    const Matrix traces =
        basis::evaluation(cell.face_cell(), degree, n)(basis::trace(cell, degree, f)(functions));
    const Vector weights =
        biot[f] * basis::gauss(cell.face_cell(), n).weights.cwiseProduct(shape.face_density(f, n));
    stiffness += times_transposed(traces * weights.asDiagonal(), traces);
  }
  return {times_transposed(metric.times_density(values), values), stiffness};
}

}  // namespace

Element::Element(const mesh::Shape& shape, int degree, const std::array<double, 6>& biot) {
  const Matrix& hierarchical = basis::hierarchical(shape.map().reference(), degree);
  const Index in = shape.map().reference().bubbles(degree);
  const Index out = hierarchical.rows() - in;
  const auto [m, a] = gram_matrices(hierarchical, shape, degree, biot);
  const auto [values, vectors] =
      algebra::eigenpairs(a.bottomRightCorner(in, in), m.bottomRightCorner(in, in));
  eigenvalues = values;

  const Matrix inner_stiffness = times(a.topRightCorner(out, in), vectors);
  const Matrix inner_mass = times(m.topRightCorner(out, in), vectors);
  const Matrix correction = inner_stiffness * values.cwiseInverse().asDiagonal();
  functions.resize(out + in, out + in);
  functions.bottomRows(in) = algebra::transposed_times(vectors, hierarchical.bottomRows(in));
  functions.topRows(out) = hierarchical.topRows(out) - times(correction, functions.bottomRows(in));
  coupling = inner_mass - correction;
  stiffness = a.topLeftCorner(out, out) - times_transposed(correction, inner_stiffness);
  mass = m.topLeftCorner(out, out) - times_transposed(inner_mass, inner_mass) +
         times_transposed(coupling, coupling);
}

std::shared_ptr<const Element> element_for(const mesh::Cell& cell, int degree, const data::Model& model) {
  std::array<double, 6> biot{};
  for (int f = 0; f < cell.reference().faces(); ++f) biot[f] = model.coefficients(cell).biot_number(f);
  return cell.shape->cache().get<Element>(std::tuple(cell.shape->id(), degree, biot),
                                          [&] { return Element(*cell.shape, degree, biot); });
}

}  // namespace equiflux::spaces
