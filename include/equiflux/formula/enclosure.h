#pragma once

#include "equiflux/formula/interval.h"
#include "equiflux/formula/program.h"

#include <climits>

/// What interval arithmetic proves about a formula while its variables stay in a box.
namespace equiflux::formula {

/// Ranges of x, y, z, t and u.
using Box = std::array<Interval, 5>;

/// Degrees as a polynomial along each of four axes, along which the caller moves the variables.
using Degrees = std::array<std::uint8_t, 4>;
constexpr std::uint8_t not_polynomial = 255;

/// Each variable's own degrees: 1 along the axes that move it.
using Motion = std::array<Degrees, 5>;
constexpr Motion along_variables{{{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}}};

/// Stands for an instruction's number where there is none. It comes after all others.
constexpr int no_instruction = INT_MAX;

/// What is known of one instruction's values. Branches that are not taken count for nothing.
struct Enclosure : Interval {
  Degrees degrees{};
  /// The first instruction that may switch between branches or be singular. With none, the values are those
  /// of one analytic function.
  int obstacle = no_instruction;
  /// The first instruction that may jump, and a bound on the jumps of these values.
  int jumper = no_instruction;
  double jump = 0;
  /// The first instruction without a finite range, if these values have none.
  int pole = no_instruction;
  /// Whether one of the jumps depends on nothing but the time.
  bool switches_in_time = false;

  bool is_analytic() const { return obstacle == no_instruction && pole == no_instruction; }
};

/// The enclosures of all instructions of a program, which must outlive them.
class Enclosures {
 public:
  Enclosures(const Program& program, const Box& box, const Motion& motion = along_variables);

  const Program& program() const { return *program_; }
  const Enclosure& operator[](int instruction) const { return values_[instruction]; }
  const Enclosure& result() const { return values_.back(); }

  /// The operand whose values a select, min or max takes all over the box, if there is one.
  std::optional<int> chosen_operand(int instruction) const;

  /// The operands whose values decide where an instruction switches or is singular. One may repeat.
  std::array<int, 2> deciding_operands(int instruction) const;

 private:
  Enclosure undecided_selection(int instruction) const;
  Enclosure operation(int instruction) const;
  Enclosure looked_up(int instruction) const;

  const Program* program_;
  std::vector<Enclosure> values_;
};

/// Encloses all finite values that the program takes on the box.
inline Enclosure enclose(const Program& program, const Box& box) {
  return Enclosures(program, box).result();
}

/// The first time inside box[time_variable] at which a condition on t alone makes the program jump. The
/// search has a budget: it serves to place steps, and proves nothing.
std::optional<double> first_switch(const Program& program, Box box);

}  // namespace equiflux::formula
