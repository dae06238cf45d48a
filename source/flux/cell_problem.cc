#include "equiflux/flux/cell_problem.h"

#include "equiflux/flux/raviart_thomas.h"

namespace equiflux::flux {
namespace {

using algebra::times;
using algebra::times_transposed;
using basis::ReferenceCell;

class DenseProblem : public CellProblem {
 public:
  DenseProblem(const mesh::Shape& shape, int k) {
    const ReferenceCell& cell = shape.map().reference();
    basis_ = dual_basis(cell, k, shape.cache());
    const Matrix mass = basis_->mass(shape.inverse_metric());
    const Index data = basis_->data;
    const Index free = mass.rows() - data;
    const Index fluxes = Index{cell.faces()} * cell.face_cell().modes(k);
    to_free_ =
        -algebra::solve_positive(mass.bottomRightCorner(free, free), mass.bottomLeftCorner(free, data));
    const Matrix reactions = mass.block(data - fluxes, 0, fluxes, data) +
                             times(mass.block(data - fluxes, data, fluxes, free), to_free_);
    coupling_ = reactions.leftCols(data - fluxes);
    stiffness_ = reactions.rightCols(fluxes);
  }

  Matrix field(const View& divergence, const View& fluxes) const override {
    Matrix coefficients(fluxes.rows(), basis_->columns.cols());
    coefficients.leftCols(basis_->data) << divergence.rightCols(coupling_.cols()), fluxes;
    coefficients.rightCols(to_free_.rows()) = times_transposed(coefficients.leftCols(basis_->data), to_free_);
    return times_transposed(coefficients, basis_->columns);
  }

  Matrix reactions(const View& divergence, const View& fluxes) const override {
    return times_transposed(divergence.rightCols(coupling_.cols()), coupling_) +
           times_transposed(fluxes, stiffness_);
  }

  std::size_t bytes() const override {
    return bytes_of(to_free_) + bytes_of(coupling_) + bytes_of(stiffness_);
  }

 private:
  std::shared_ptr<const DualBasis> basis_;
  Matrix to_free_, coupling_;
};

}  // namespace

std::unique_ptr<CellProblem> make_dense_problem(const mesh::Shape& shape, int degree) {
  return std::make_unique<DenseProblem>(shape, degree);
}

std::shared_ptr<const CellProblem> cell_problem(const mesh::Shape& shape, int degree) {
  struct Entry {
    std::shared_ptr<const CellProblem> problem;
    std::size_t bytes() const { return problem->bytes(); }
  };
  // Up to this size one dense product beats several small ones.
  const bool is_small = shape.map().reference().modes(degree) <= 25;
  return shape.cache()
      .get<Entry>(std::pair(shape.id(), degree),
                  [&] {
                    return Entry{(shape.is_brick() && !is_small ? make_brick_problem : make_dense_problem)(
                        shape, degree)};
                  })
      ->problem;
}

}  // namespace equiflux::flux
