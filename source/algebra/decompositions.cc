#include "equiflux/algebra/dense.h"
#include "equiflux/support/error.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/QR>

namespace equiflux::algebra {

Matrix solve_positive(const View& a, const View& b) {
  if (a.rows() == 0) return b;
  const Eigen::LLT<Matrix> factors(a);
  if (factors.info() != Eigen::Success)
    fail("A cell's matrix is not positive definite. Improve the flattest cells.");
  return factors.solve(Matrix(b));
}

Matrix right_inverse_and_kernel(const View& a) {
  const Eigen::HouseholderQR<Matrix> factors(Matrix(a.transpose()));
  Matrix result = factors.householderQ();
  const auto first = result.leftCols(a.rows());
  const Matrix image = times(a, first);
  result.leftCols(a.rows()) =
      times(first, image.triangularView<Eigen::Lower>().solve(Matrix::Identity(a.rows(), a.rows())));
  return result;
}

Eigenpairs eigenpairs(const View& a, const View& m) {
  if (a.rows() == 0) return {};
  const Eigen::GeneralizedSelfAdjointEigenSolver<Matrix> solver(a, m);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

Diagonalization diagonalize(const View& a) {
  const Eigen::EigenSolver<Matrix> solver{Matrix(a)};
  const ComplexMatrix vectors = solver.eigenvectors();
  // The inverse of x + iy is read off that of the real matrix [x −y; y x].
  const Index n = a.rows();
  Matrix real(2 * n, 2 * n);
  real << vectors.real(), -vectors.imag(), vectors.imag(), vectors.real();
  const Matrix inverse = right_inverse_and_kernel(real);
  return {solver.eigenvalues(), vectors,
          inverse.topLeftCorner(n, n) + Complex(0, 1) * inverse.bottomLeftCorner(n, n)};
}

}  // namespace equiflux::algebra
