#pragma once

#include <Eigen/Core>

#include <complex>
#include <vector>

namespace equiflux {

using Index = Eigen::Index;
using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;
using View = Eigen::Ref<const Matrix>;
using Complex = std::complex<double>;
using ComplexMatrix = Eigen::MatrixXcd;
using ComplexVector = Eigen::VectorXcd;
using Point = Eigen::Vector3d;  ///< unused coordinates are 0
using Tensor = Eigen::Matrix3d;

template <class Container>
int count(const Container& container) {
  return static_cast<int>(container.size());
}

template <class Derived>
std::size_t bytes_of(const Eigen::PlainObjectBase<Derived>& matrix) {
  return matrix.size() * sizeof(typename Derived::Scalar);
}

inline double square(double value) {
  return value * value;
}

}  // namespace equiflux

/// Dense products and decompositions, compiled once so that other files need only Eigen's core.
namespace equiflux::algebra {

/// A matrix with any strides.
struct Strided {
  const double* data;
  Index row_stride;
  Index column_stride;
};

/// out (rows × columns, contiguous) = a (rows × inner, columns `a_stride` apart) · b (inner × columns).
/// Vectorised down the rows and without packing, which suits the small factors of finite elements.
void multiply(Index rows, Index inner, Index columns, const double* a, Index a_stride, Strided b,
              double* out);

Matrix times(const View& a, const View& b);
Matrix times_transposed(const View& a, const View& b);  ///< a bᵀ
Matrix transposed_times(const View& a, const View& b);  ///< aᵀ b

/// a⁻¹ b for a symmetric positive definite a.
Matrix solve_positive(const View& a, const View& b);

/// For a matrix of full row rank: its right inverse of least norm, followed by a basis of its kernel.
Matrix right_inverse_and_kernel(const View& a);

/// a v = λ m v for symmetric a and positive definite m, with vᵀ m v = 1.
struct Eigenpairs {
  Vector values;
  Matrix vectors;
};
Eigenpairs eigenpairs(const View& a, const View& m);

/// a = vectors · diag(values) · inverse.
struct Diagonalization {
  ComplexVector values;
  ComplexMatrix vectors;
  ComplexMatrix inverse;
};
Diagonalization diagonalize(const View& a);

}  // namespace equiflux::algebra
