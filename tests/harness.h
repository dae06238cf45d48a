#pragma once

#include "equiflux/run/sweep.h"
#include "equiflux/support/error.h"

#include <gmock/gmock.h>

#include <functional>
#include <random>
#include <string>
#include <vector>

namespace equiflux::tests {

using Assignments = std::vector<std::string>;

inline Assignments operator+(Assignments a, const Assignments& b) {
  a.insert(a.end(), b.begin(), b.end());
  return a;
}

problem::Settings settings_of(const Assignments& assignments);

/// A run without files.
struct Trial {
  /// `change` may alter the built-in shape.
  explicit Trial(const Assignments& assignments, const std::function<void(geometry::RawMesh&)>& change = {});

  /// Runs to the end time.
  output::Record run(const std::function<void(const output::Finished&)>& observe = {});

  problem::Settings settings;
  std::unique_ptr<mesh::Forest> forest;
  data::Model model;
  std::set<std::string> limits;
};

/// A seeded source of random problems.
class Dice {
 public:
  explicit Dice(unsigned seed) : engine_(seed) {}
  double real(double low, double high) {
    return low + (high - low) * std::generate_canonical<double, 53>(engine_);
  }
  int whole(int low, int high) { return low + static_cast<int>(engine_() % (high - low + 1)); }

  /// A formula that varies between `low` and `high` in space and time.
  std::string wave(double low, double high, double frequency);

  /// Moves the inner nodes of a unit box, but not off the plane x = 1/2, and turns its cells.
  void distort(geometry::RawMesh& mesh, double amount);

 private:
  std::mt19937 engine_;
};

/// The cells that tests go through.
struct Kind {
  const char* name;
  int dim;
  bool simplex;
  double distortion;

  Assignments assignments() const {
    return {fmt::format("Dimension={}", dim),
            simplex ? "Geometry/Cells=simplices" : "Geometry/Cells=as given"};
  }
};
inline const std::vector<Kind> all_kinds{
    {"Lines", 1, false, 0},       {"Squares", 2, false, 0}, {"Quadrilaterals", 2, false, 0.12},
    {"Triangles", 2, true, 0.12}, {"Cubes", 3, false, 0},   {"Hexahedra", 3, false, 0.08},
    {"Tetrahedra", 3, true, 0.08}};
using ForEachKind = testing::TestWithParam<Kind>;
inline std::string kind_name(const testing::TestParamInfo<Kind>& info) {
  return info.param.name;
}
inline void PrintTo(const Kind& kind,
                    std::ostream* out) {  // NOLINT(readability-identifier-naming): GoogleTest's name
  *out << kind.name;
}

}  // namespace equiflux::tests
