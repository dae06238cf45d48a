#pragma once

#include "harness.h"

namespace equiflux::tests {

/// What a random model has beyond plain numbers on straight cells.
struct Features {
  bool curved = false, tensor = false, varying = false, rough = false, axis = false, contact = false;

  /// Each alone, and then several at once, in turn with the seed. Those that the kind cannot have are left
  /// out.
  static Features of(const Kind& kind, unsigned seed);
};

/// A manufactured solution on the unit box, in two materials that meet at x = 1/2, with random conditions on
/// its sides. It sets no discretisation.
struct RandomModel {
  /// `time` stands for t in the solution.
  RandomModel(const Kind& kind, const Features& features, Dice& dice, const std::string& time = "t");

  /// Distorts and bends the cells inside the box.
  void change(geometry::RawMesh& mesh, Dice& dice) const;

  Kind kind;
  Features features;
  Assignments assignments;
  std::vector<int> sides;      ///< those that are not the axis
  std::vector<bool> is_fixed;  ///< for each side, whether it has a temperature
};

std::string side_name(int face);

/// Meshes, degrees and steps at random. `time` is t if they may change.
Assignments random_discretization(const Kind& kind, Dice& dice, const char* time);

/// Distorts the cells inside the unit box, and perhaps bends them. The plane x = 1/2 stays.
void distort_and_bend(const Kind& kind, bool is_curved, geometry::RawMesh& mesh, Dice& dice);

/// Makes a mesh one of second order, whose further nodes are those of the straight cells, moved by `move`.
/// That is also told the straight edge's or face's corners.
void bend(geometry::RawMesh& mesh, const std::function<Point(const Point&, const std::vector<int>&)>& move);

/// The c-weighted L² error at a slab's end, by a rule of its own. c is the definition of that name, if there
/// is one.
double error_at_end(const Trial& trial, const scheme::Slab& slab);

/// Runs a trial, and holds its bounds against the errors in energy and at the end. Returns the first over its
/// error.
double expect_bounds_hold(Trial& trial);

/// The integral of a formula over the unit box, or one of its sides, in the mean over a period. In an
/// axisymmetric trial it has the weight 2πx.
double integral_over_box(const formula::Expression& formula, const Trial& trial, int side, double start,
                         double end);

}  // namespace equiflux::tests
