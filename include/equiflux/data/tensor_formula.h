#pragma once

#include "equiflux/data/window.h"
#include "equiflux/formula/branches.h"
#include "equiflux/formula/program.h"
#include "equiflux/mesh/medium.h"

namespace equiflux::data {

/// A symmetric matrix of formulas in space, and what can be proved of it. A scalar has the size 1. Values are
/// padded to a Tensor with the identity.
class TensorFormula {
 public:
  /// `entries` holds a 3 × 3 matrix, of whose first `size` rows the lower half counts.
  TensorFormula(const std::array<formula::Expression, 9>& entries, int size, const std::string& label);

  int size() const { return size_; }
  const std::string& label() const { return entries_[0].program.label(); }
  TensorFormula inverse() const;

  /// At points in space. Throws an InputError for NaN or infinity.
  std::vector<Tensor> operator()(const Matrix& points) const;
  Tensor at(const Point& x) const { return (*this)(x.transpose())[0]; }

  /// On a site the matrix lies between `values.low` and `values.high` times `unit`.
  struct Range {
    Interval values;
    double least_seen = HUGE_VAL;  ///< at a sample
    Point place = Point::Zero();   ///< of that if it is negative, else of the worst window
  };
  /// Of a site: the round-off along it, where a switch may lie.
  enum class Rim { left_out, included };
  /// Halves at most so many windows, until the range is near what samples show.
  Range range(const Site& site, const Tensor& unit, int budget, Rim rim = Rim::left_out) const;

  /// The lowest degree, up to `highest`, whose gap is at most `wanted`; all in multiples of `unit`.
  mesh::Medium::Fit fit(const Site& site, const Tensor& unit, Interval values, double wanted,
                        int highest) const;

 private:
  struct Entry {
    int row, column;
    formula::Program program;
  };
  formula::Expression entry(int row, int column) const;
  Interval range_over_branches(const formula::Program& program, const formula::Box& box, int depth) const;
  Interval relative_range(const std::vector<Interval>& entries, const Tensor& unit) const;
  void sample(const Site& site, const Window& window, const Tensor& unit, Range& range,
              double& greatest_seen) const;

  int size_;
  std::vector<Entry> entries_;  ///< the diagonal, then those below it that are not simply 0
  mutable formula::Brancher brancher_;
};

}  // namespace equiflux::data
