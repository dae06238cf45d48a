#pragma once

#include "equiflux/problem/entry.h"
#include "equiflux/problem/tables.h"
#include "equiflux/support/files.h"

#include <set>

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

/// Whether a formula of a parameter holds u.
bool depends_on_temperature(const ByName& parameter);

/// The folded names that the parameters expect a mesh file to have.
struct NamesInUse {
  std::set<std::string> materials, boundaries, either;
};

struct Geometry {
  int dimension = 0;  ///< 0 leaves it to the mesh file
  Shape shape = Shape::box;
  std::array<std::vector<double>, 2> corners;
  std::vector<int> subdivisions;
  files::Path file;
  std::string group_array;                 ///< of a VTK file; empty leaves the choice to the reader
  std::optional<NamesInUse> names_in_use;  ///< without them, a file gives all the groups that it has
  Cells cells = Cells::as_given;
  double scale = 1;
  bool is_curved = true;  ///< whether cells of second order keep their shape
  bool is_axisymmetric = false;
  ByName materials, boundaries;  ///< conditions that select them
  Entry dimension_entry, file_entry, coordinates_entry;
};

/// In the conditions that select boundaries, nx, ny and nz are this variable and the next two.
constexpr int normal_variable = formula::temperature_variable + 1;

struct Physics {
  bool is_steady = false;      ///< such a problem is treated as one slab from t = 0 to 1
  bool starts_steady = false;  ///< whether the initial value is the steady state of the data at t = 0
  double end_time = 1;
  std::optional<formula::Program> exact;
  ByName source, initial_value, conductivity, heat_capacity;
  ByName temperature, heat_flux, transfer_coefficient, ambient_temperature;
  ByName power, boundary_power, contact_conductance;
  ByName emissivity, radiation_temperature;
  ByName latent_heat, melting_range;    ///< a range has its two ends in NamedFormula::tensor
  std::optional<double> absolute_zero;  ///< in the temperature's unit, if that is known
  std::vector<double> breakpoints;      ///< rising, strictly between 0 and the end time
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
  std::optional<double> temperature_tolerance;
  Adaptation space = Adaptation::hp;
  Adaptation time = Adaptation::hp;
  long maximum_dofs = 0;
};

/// A number that the user asks for.
struct Question {
  enum class Kind { mean_temperature, heat_flow };
  Kind kind;
  std::string name;
  std::optional<double> half_width;
  bool is_relative = false;  ///< whether the half-width is a part of the value
  Entry entry;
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
  std::optional<double> probe_interval;
  bool has_report = true;
  bool measure_error = true;
  double checkpoint_interval = 0;
};

/// All parameters, checked as far as is possible without the mesh.
struct Settings {
  formula::Definitions definitions;  ///< with the tables
  std::vector<TableFile> tables;
  Geometry geometry;
  Physics physics;
  Discretization discretization;
  Adaptivity adaptivity;
  std::vector<Question> questions;
  Solver solver;
  std::vector<Variation> study;
  Output output;
  std::vector<std::string> warnings;  ///< about values that are valid, but perhaps not what was meant

  /// Whether answers in degrees or watts are wanted, for which a run keeps one mesh from start to end.
  bool wants_answers() const { return !questions.empty() || adaptivity.temperature_tolerance; }
  /// Whether any tolerance or half-width is set.
  bool adapts() const;
  /// The times at which answers are due: the output times after 0, and the end time.
  std::vector<double> answer_times() const;
};

/// The same problem without time: one slab of degree 0, from t = 0 to 1.
Settings as_steady(Settings settings);

/// Brings the settings into line with `Problem/Steady`, and with the answers that are wanted. Throws an
/// InputError for a contradiction.
Settings reconciled(Settings settings);

}  // namespace equiflux::problem
