#include "equiflux/estimate/means.h"

#include "equiflux/basis/polynomials.h"

namespace equiflux::estimate {

double Means::norm_up_to(int degree, const Matrix& samples) const {
  return std::sqrt(lattice_.projected(samples, degree).rowwise().squaredNorm().dot(in_time_));
}

double Means::dual_norm(int degree, const Matrix& samples) const {
  const Vector squares = lattice_.projected(samples, degree).cwiseAbs2().transpose() * in_time_;
  const std::vector<basis::Exponents>& exponents = basis::exponents(lattice_.cell, degree);
  double sum = std::max(square(norm(samples)) - squares.sum(), 0.0) /
               basis::stiffness_bound(lattice_.cell, {degree + 1, 0, 0});
  for (int n = 1; n < count(exponents); ++n)
    sum += squares[n] / basis::stiffness_bound(lattice_.cell, exponents[n]);
  return M_PI * std::sqrt(sum);
}

double Means::of_mean(const Matrix& samples) const {
  const Index parts = lattice_.parts.back();
  const Vector squares = (samples * in_space_).cwiseAbs2().cwiseProduct(in_time_);
  return (squares.reshaped(squares.size() / parts, parts).colwise().sum() / static_cast<double>(parts))
      .cwiseSqrt()
      .sum();
}

double Means::beyond(int degree, const Matrix& samples) const {
  const Matrix modes =
      basis::legendre(degree, lattice_.in_time().points.col(0)) * in_time_.asDiagonal() * samples;
  return std::max(square(norm(samples)) - (modes.cwiseAbs2() * in_space_).sum(), 0.0);
}

double Means::share_beyond_of_mean(int degree, const Matrix& samples) const {
  const Vector mean = samples * in_space_;
  const double whole = mean.cwiseAbs2().dot(in_time_);
  const Vector modes =
      basis::legendre(degree, lattice_.in_time().points.col(0)) * mean.cwiseProduct(in_time_);
  return whole > 0 ? std::sqrt(std::max(1 - modes.squaredNorm() / whole, 0.0)) : 0;
}

}  // namespace equiflux::estimate
