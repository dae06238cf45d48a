// On a box with right angles the cell problem falls apart into scalar ones. Along each axis take the bubbles
// b_j whose derivatives e_j are orthonormal and whose masses μ_j are diagonal, and e_0 = 1. Each product of
// the e_j in the divergence then has one multiplier, and one bubble in each direction in which j > 0.
#include "equiflux/algebra/batches.h"
#include "equiflux/basis/operators.h"
#include "equiflux/basis/time.h"
#include "equiflux/flux/cell_problem.h"

namespace equiflux::flux {
namespace {

using algebra::Kronecker;
using algebra::times;
using algebra::times_transposed;

/// The functions along one axis, as rows of Legendre coefficients.
struct Line {
  explicit Line(int k) {
    const Matrix slope = basis::derivative(basis::ReferenceCell(1), k + 1, 0).dense().leftCols(k + 1);
    Matrix measures(k + 2, k + 2);
    measures << -basis::value_at(k + 1, 0), basis::value_at(k + 1, 1), slope.rightCols(k).transpose();
    const Matrix dual = algebra::right_inverse_and_kernel(measures).transpose();
    const Matrix plain = dual.bottomRows(k);
    const auto [masses, vectors] =
        algebra::eigenpairs(times_transposed(plain, plain), Matrix::Identity(k, k));

    rotation = Matrix::Identity(k + 1, k + 1);
    rotation.bottomRightCorner(k, k) = vectors;
    inverse_masses = Vector::Zero(k + 1);
    inverse_masses.tail(k) = masses.cwiseInverse();
    Matrix bubbles = Matrix::Zero(k + 1, k + 2);
    bubbles.bottomRows(k) = algebra::transposed_times(vectors, plain);
    responses = inverse_masses.asDiagonal() * bubbles;
    ends = dual.topRows(2) - times(times_transposed(dual.topRows(2), bubbles), responses);
    end_slopes = times(times(ends, slope), rotation);
  }

  Matrix rotation;  ///< to the e_j
  Vector inverse_masses;
  Matrix responses;   ///< b_j / μ_j
  Matrix ends;        ///< the least functions with a unit flux out of one end
  Matrix end_slopes;  ///< their derivatives, in the e_j
};

class BrickProblem : public CellProblem {
 public:
  BrickProblem(const mesh::Shape& shape, int k)
      : dim_(shape.map().reference().dim()), weights_(shape.inverse_metric().diagonal()) {
    const Line line(k);
    const Matrix padding = Matrix::Identity(k + 1, k + 2);
    end_masses_ = times_transposed(line.ends, line.ends);
    end_slopes_ = line.end_slopes;
    for (int axis = 0; axis < dim_; ++axis) {
      rotate_.then(line.rotation);
      if (axis > 0) rotate_faces_.then(line.rotation);
      Matrix along(k + 3, k + 2);
      along << line.responses / weights_[axis], line.ends;
      for (int other = 0; other < dim_; ++other) {
        expand_[axis].then(other == axis ? along : algebra::transposed_times(line.rotation, padding));
        for (const int side : {0, 1})
          if (other == axis)
            collect_[2 * axis + side].then(line.end_slopes.row(side).transpose());
          else
            collect_[2 * axis + side].keep(k + 1);
      }
    }
    rotate_back_ = rotate_faces_.keep(Index{2} * dim_).transposed();

    inverse_pivots_ = Vector::Zero(rotate_.inputs());
    for (Index m = 1; m < inverse_pivots_.size(); ++m) {
      double pivot = 0;
      for (Index axis = 0, rest = m; axis < dim_; ++axis, rest /= k + 1)
        pivot += line.inverse_masses[rest % (k + 1)] / weights_[axis];
      inverse_pivots_[m] = 1 / pivot;
    }
    const Index fluxes = rotate_faces_.inputs();
    stiffness_ =
        BrickProblem::reactions(Matrix::Zero(fluxes, rotate_.inputs()), Matrix::Identity(fluxes, fluxes));
  }

  Matrix field(const View& divergence, const View& fluxes) const override {
    const Matrix rotated = rotate_faces_(fluxes);
    const Matrix lambda = multipliers(divergence, rotated);
    const Index line = lambda.cols() / face(rotated, 0).cols();
    const Index width = expand_[0].outputs();
    Matrix result(lambda.rows(), dim_ * width);
    Matrix joined(lambda.rows(), lambda.cols() / line * (line + 2));
    for (Index axis = 0, length = lambda.rows(); axis < dim_; ++axis, length *= line) {
      // Along the axis, the two faces' fluxes follow the multipliers.
      double* target = joined.data();
      for (Index start = 0; start < lambda.size(); start += length * line) {
        target = std::copy_n(lambda.data() + start, length * line, target);
        for (const int side : {0, 1})
          target = std::copy_n(face(rotated, static_cast<int>(2 * axis + side)).data() + start / line, length,
                               target);
      }
      expand_[axis].apply(joined, &result(0, axis * width));
    }
    return result;
  }

  Matrix reactions(const View& divergence, const View& fluxes) const override {
    const Matrix lambda = multipliers(divergence, rotate_faces_(fluxes));
    Matrix result(fluxes.rows(), fluxes.cols());
    for (int f = 0; f < 2 * dim_; ++f) face(result, f) = -collect_[f](lambda);
    result = rotate_back_(result);
    for (int f = 0; f < 2 * dim_; ++f)
      face(result, f) +=
          weights_[f / 2] * (end_masses_(0, 0) * face(fluxes, f) + end_masses_(0, 1) * face(fluxes, f ^ 1));
    return result;
  }

  std::size_t bytes() const override { return bytes_of(stiffness_) + 30 * rotate_.bytes(); }

 private:
  template <class Fluxes>
  auto face(Fluxes& fluxes, int f) const -> decltype(fluxes.middleCols(0, 0)) {
    const Index width = fluxes.cols() / (Index{2} * dim_);
    return fluxes.middleCols(f * width, width);
  }

  Matrix multipliers(const View& divergence, const Matrix& rotated) const {
    Matrix rest = rotate_(divergence);
    const Index line = end_slopes_.cols();
    for (Index axis = 0, length = rest.rows(); axis < dim_; ++axis, length *= line)
      for (const int side : {0, 1}) {
        const double* source = face(rotated, static_cast<int>(2 * axis + side)).data();
        for (double* target = rest.data(); target != rest.data() + rest.size(); source += length)
          for (Index j = 0; j < line; ++j, target += length)
            algebra::add_scaled(length, -end_slopes_(side, j), source, target);
      }
    return rest * inverse_pivots_.asDiagonal();
  }

  int dim_;
  Point weights_;
  Matrix end_masses_, end_slopes_;
  Vector inverse_pivots_;
  Kronecker rotate_, rotate_faces_, rotate_back_;
  std::array<Kronecker, 3> expand_;
  std::array<Kronecker, 6> collect_;
};

}  // namespace

std::unique_ptr<CellProblem> make_brick_problem(const mesh::Shape& shape, int degree) {
  return std::make_unique<BrickProblem>(shape, degree);
}

}  // namespace equiflux::flux
