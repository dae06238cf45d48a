#pragma once

#include "equiflux/estimate/cube.h"

namespace equiflux::estimate {

/// Means over a cell and a slab, of samples on a lattice, which must outlive it.
class Means {
 public:
  explicit Means(const Lattice& lattice)
      : lattice_(lattice), in_space_(lattice.in_space().weights), in_time_(lattice.in_time().weights) {}

  double operator()(const Matrix& samples) const { return in_time_.dot(samples * in_space_); }
  double norm(const Matrix& samples) const { return std::sqrt((*this)(samples.cwiseAbs2())); }

  /// The norm of the projection onto a degree in space.
  double norm_up_to(int degree, const Matrix& samples) const;

  /// The norm with the weights π²/Λ of step 3, which are known up to a degree in space and least beyond it.
  double dual_norm(int degree, const Matrix& samples) const;

  /// A bound on the mean in time of the size of the mean in space, for what is a polynomial on each window.
  double of_mean(const Matrix& samples) const;

  /// The mean square of what lies beyond a degree in time.
  double beyond(int degree, const Matrix& samples) const;

  /// The part of the norm of the mean in space that lies beyond such a degree.
  double share_beyond_of_mean(int degree, const Matrix& samples) const;

 private:
  const Lattice& lattice_;
  Vector in_space_, in_time_;
};

}  // namespace equiflux::estimate
