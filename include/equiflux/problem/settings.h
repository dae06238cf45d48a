#pragma once

#include "equiflux/problem/entry.h"
#include "equiflux/support/files.h"

namespace equiflux::problem {

enum class Shape { box, l_shape, fichera, file };
enum class Cells { as_given, simplices, hypercubes };
enum class Adaptation { hp, h, none };
enum class Method { automatic, direct, iterative };
enum class FluxKind { automatic, paper, economical };
enum class Fields { every_slab, none, times };

/// A parameter that gives formulas by the name of a material or boundary.
struct ByName {
  Entry entry;
  std::vector<NamedFormula> items;
};

struct Geometry {
  int dimension = 0;  ///< 0 leaves it to the mesh file
  Shape shape = Shape::box;
  std::array<std::vector<double>, 2> corners;
  std::vector<int> subdivisions;
  files::Path file;
  Cells cells = Cells::as_given;
  Entry dimension_entry, file_entry;
};

struct Physics {
  double end_time = 1;
  std::optional<formula::Program> exact;
  ByName source, initial_value, conductivity, heat_capacity;
  ByName temperature, heat_flux, transfer_coefficient, ambient_temperature;
  std::vector<double> breakpoints;  ///< rising, strictly between 0 and the end time
};

struct Discretization {
  formula::Program level, space_degree, time_degree;
  long steps = 0;                   ///< 0 if time_points are given
  std::vector<double> time_points;  ///< rising, from 0 to the end time
  std::optional<double> quadrature_tolerance;
  FluxKind flux = FluxKind::automatic;

  bool mesh_moves() const {
    return level.expression().depends_on(formula::time_mask) ||
           space_degree.expression().depends_on(formula::time_mask);
  }
};

struct Adaptivity {
  std::optional<double> tolerance;
  bool relative = false;
  Adaptation space = Adaptation::hp;
  Adaptation time = Adaptation::hp;
  long maximum_dofs = 0;
};

struct Solver {
  Method method = Method::automatic;
  std::optional<double> tolerance;
  std::optional<double> memory;  ///< bytes for each rank
};

/// A parameter and its value in each run of a study.
struct Variation {
  std::string key;
  std::vector<std::string> values;
};

struct Output {
  files::Path directory;
  Fields fields = Fields::every_slab;
  std::vector<double> times;  ///< rising
  std::vector<std::vector<double>> probes;
  Entry probes_entry;
  bool measure_error = true;
  double checkpoint_interval = 0;
};

/// All parameters, checked as far as is possible without the mesh.
struct Settings {
  formula::Definitions definitions;
  Geometry geometry;
  Physics physics;
  Discretization discretization;
  Adaptivity adaptivity;
  Solver solver;
  std::vector<Variation> study;
  Output output;
  std::vector<std::string> warnings;  ///< about values that are valid, but perhaps not what was meant
};

}  // namespace equiflux::problem
