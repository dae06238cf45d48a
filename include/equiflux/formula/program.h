#pragma once

#include "equiflux/formula/expression.h"

#include <string>
#include <vector>

namespace equiflux::formula {

/// Points in space, coordinate by coordinate. A null array stands for zeros.
struct Points {
  std::array<const double*, 3> coordinates{};
  long count = 0;
  const double* temperatures = nullptr;  ///< at the points, for a formula in u
};

/// An expression compiled to straight-line code, in which equal parts are computed once.
class Program {
 public:
  struct Instruction {
    Op op;
    std::array<int, 3> operands;  ///< earlier instructions; unused ones repeat the first
    double value;                 ///< of a constant, or the number of a variable or of a table
    unsigned variables;
  };

  /// A derived formula holds derivatives of another, so it may have poles that cancel only on paper.
  enum class Origin { given, derived };

  /// `label` is the place and key that messages name.
  explicit Program(const Expression& expression = 0, std::string label = {}, Origin origin = Origin::given);

  /// Writes the value at point i and time j to values[i + j * points.count]. Parts that depend only on
  /// the point, or only on the time, are computed once for each. Throws an InputError for NaN or infinity.
  void evaluate(const Points& points, const std::vector<double>& times, double* values) const;

  /// The value at (x, y, z, t), which may be NaN or infinite.
  double unchecked(const std::array<double, 4>& at, double u = 0) const;

  /// The value at (x, y, z, t). Throws an InputError for NaN or infinity.
  double operator()(const std::array<double, 4>& at, double u = 0) const;

  /// Throws an InputError if the value at (x, y, z, t) needs a table beyond its rows. Everywhere else a table
  /// of u holds its last value there, since a computed temperature may overshoot.
  void check_tables(const std::array<double, 4>& at, double u = 0) const;

  /// The last instruction gives the result.
  const std::vector<Instruction>& instructions() const { return instructions_; }
  const std::vector<std::shared_ptr<const Table>>& tables() const { return tables_; }
  const std::shared_ptr<const Table>& table_of(int instruction) const {
    return tables_[static_cast<int>(instructions_[instruction].value)];
  }
  const Expression& expression() const { return expression_; }
  const std::string& label() const { return label_; }
  Origin origin() const { return origin_; }
  bool is_zero() const { return expression_.constant() == 0.0; }

 private:
  class Machine;
  void assign_registers();
  /// An instruction's value, from those of the earlier ones.
  double step(int instruction, const double* values, const std::array<double, 4>& at, double u) const;

  Expression expression_;
  std::string label_;
  Origin origin_;
  std::vector<Instruction> instructions_;
  std::vector<std::shared_ptr<const Table>> tables_;
  std::vector<int> registers_;  ///< for each instruction that depends on the point
  int register_count_ = 0;
  std::array<std::vector<int>, 3> stages_;  ///< instructions without the point, without the time, with both
};

}  // namespace equiflux::formula
