#include "equiflux/basis/polynomials.h"

#include "equiflux/support/cache.h"

#include <algorithm>

namespace equiflux::basis {
namespace {

/// scaled_jacobi() for many points (rows).
Matrix scaled_jacobi(int degree, double alpha, double beta, const Eigen::ArrayXd& x,
                     const Eigen::ArrayXd& s) {
  Matrix p(x.size(), degree + 1);
  p.col(0).setOnes();
  if (degree > 0) p.col(1) = ((alpha + beta + 2) * x + (alpha - beta) * s) / 2;
  for (int n = 2; n <= degree; ++n) {
    const double m = 2 * n + alpha + beta;
    p.col(n) = ((m - 1) * (m * (m - 2) * x + (alpha * alpha - beta * beta) * s) * p.col(n - 1).array() -
                2 * (n + alpha - 1) * (n + beta - 1) * m * s * s * p.col(n - 2).array()) *
               (1 / (2 * n * (m - n) * (m - 2)));
  }
  return p;
}

Matrix dubiner(const ReferenceCell& cell, int degree, const Matrix& points) {
  const Eigen::ArrayXd face = 1 - points.col(2).array();
  const Eigen::ArrayXd edge = face - points.col(1).array();
  const Matrix first = scaled_jacobi(degree, 0, 0, 2 * points.col(0).array() - edge, edge);
  std::vector<Matrix> second(degree + 1);
  std::vector<Matrix> third(degree + 1);
  for (int n = 0; n <= degree; ++n) {
    second[n] = scaled_jacobi(degree - n, 2 * n + 1, 0, 2 * points.col(1).array() - face, face);
    if (cell.dim() == 3)
      third[n] = scaled_jacobi(degree - n, 2 * n + 2, 0, 1 - 2 * face, Eigen::ArrayXd::Ones(face.size()));
  }
  Matrix values(points.rows(), cell.modes(degree));
  Index m = 0;
  for (const auto& [i, j, k] : exponents(cell, degree)) {
    values.col(m) = std::sqrt((2 * i + 1) * (i + j + 1)) * first.col(i).cwiseProduct(second[i].col(j));
    if (cell.dim() == 3)
      values.col(m).array() *= std::sqrt((2 * (i + j + k) + 3) / 3.0) * third[i + j].col(k).array();
    ++m;
  }
  return values.transpose();
}

}  // namespace

const std::vector<Exponents>& exponents(const ReferenceCell& cell, int degree) {
  static std::map<std::pair<int, int>, std::vector<Exponents>> table;
  return remember(table, {cell.key(), degree}, [&] {
    std::vector<Exponents> all;
    const auto top = [&](int axis) { return axis < cell.dim() ? degree : 0; };
    for (int k = 0; k <= top(2); ++k)
      for (int j = 0; j <= top(1); ++j)
        for (int i = 0; i <= top(0); ++i)
          if (degree_of(cell, {i, j, k}) <= degree) all.push_back({i, j, k});
    if (cell.is_simplex())
      std::stable_sort(all.begin(), all.end(), [&](const Exponents& a, const Exponents& b) {
        return degree_of(cell, a) < degree_of(cell, b);
      });
    return all;
  });
}

int degree_of(const ReferenceCell& cell, const Exponents& mode) {
  return cell.is_simplex() ? mode[0] + mode[1] + mode[2] : std::max({mode[0], mode[1], mode[2]});
}

double stiffness_bound(const ReferenceCell& cell, const Exponents& mode) {
  const int n = degree_of(cell, mode);
  return 4 * (cell.is_simplex()
                  ? n * (n + cell.dim())
                  : mode[0] * (mode[0] + 1) + mode[1] * (mode[1] + 1) + mode[2] * (mode[2] + 1));
}

Vector scaled_jacobi(int degree, double alpha, double beta, double x, double s) {
  return scaled_jacobi(degree, alpha, beta, Eigen::ArrayXd::Constant(1, x), Eigen::ArrayXd::Constant(1, s))
      .transpose();
}

Matrix legendre(int degree, const Vector& points) {
  Matrix values(points.size(), degree + 1);
  const Vector x = 2 * points.array() - 1;
  const auto coupling = [](int n) { return n / std::sqrt(4.0 * n * n - 1); };
  for (int n = 0; n <= degree; ++n) {
    if (n == 0) values.col(0).setOnes();
    if (n == 1) values.col(1) = x / coupling(1);
    if (n > 1)
      values.col(n) =
          (x.cwiseProduct(values.col(n - 1)) - coupling(n - 1) * values.col(n - 2)) * (1 / coupling(n));
  }
  return values.transpose();
}

Matrix modes_at(const ReferenceCell& cell, int degree, const Matrix& points) {
  if (cell.is_simplex()) return dubiner(cell, degree, points);
  std::array<Matrix, 3> factors;
  for (int axis = 0; axis < cell.dim(); ++axis) factors[axis] = legendre(degree, points.col(axis));
  Matrix values(cell.modes(degree), points.rows());
  for (Index n = 0; n < points.rows(); ++n) {
    // Each axis multiplies the products so far by its polynomials, of which the first is 1.
    double* products = &values(0, n);
    products[0] = 1;
    for (Index axis = 0, known = 1; axis < cell.dim(); ++axis, known *= degree + 1)
      for (Index j = 1; j <= degree; ++j) {
        const double factor = factors[axis](j, n);
        for (Index m = 0; m < known; ++m) products[j * known + m] = factor * products[m];
      }
  }
  return values;
}

}  // namespace equiflux::basis
