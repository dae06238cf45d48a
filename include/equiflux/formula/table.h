#pragma once

#include "equiflux/formula/interval.h"

#include <memory>
#include <string>
#include <vector>

namespace equiflux::formula {

/// A function that is linear between the rows of a file, or the slope of such a function.
///
/// Piece i ends at knot i. The first piece and the last lie beyond the rows: enclosures take them as
/// constant, and no value is given there.
class Table {
 public:
  /// What messages say of it.
  struct Origin {
    std::string name, file;
    long first_line = 0, last_line = 0;
  };

  /// Through two or more points, whose knots rise.
  Table(std::vector<double> knots, const std::vector<double>& values, Origin origin);

  /// NaN beyond the rows.
  double operator()(double argument) const;
  bool covers(double argument) const;

  /// The same with the first or the last value beyond them.
  double held(double argument) const;

  /// The message for an argument that it does not cover.
  std::string excess(double argument) const;

  struct Piece {
    double start, value, slope;
    double operator()(double argument) const {
      return slope == 0 ? value : value + slope * (argument - start);
    }
  };
  const Piece& piece(int number) const { return pieces_[number]; }
  double knot(int number) const { return knots_[number]; }

  /// The first and the last piece that a range reaches into.
  std::pair<int, int> pieces_on(Interval arguments) const;
  /// In a time that grows like the logarithm of the number of rows.
  Interval range(Interval arguments) const;

  /// A slope jumps at the knots.
  bool is_continuous() const { return slope_ != nullptr; }
  /// Null for a slope, whose own is 0.
  const std::shared_ptr<const Table>& slope() const { return slope_; }

 private:
  Table(std::vector<double> knots, std::vector<Piece> pieces, Origin origin);
  void build_tree();

  std::vector<double> knots_;
  std::vector<Piece> pieces_;
  Origin origin_;
  std::vector<Interval> tree_;  ///< a segment tree of the pieces' ranges
  std::shared_ptr<const Table> slope_;
};

}  // namespace equiflux::formula
