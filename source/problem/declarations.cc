#include "equiflux/problem/declarations.h"

#include "equiflux/problem/readers.h"
#include "equiflux/support/limits.h"
#include "equiflux/support/text.h"

#include <boost/algorithm/string/replace.hpp>

#include <algorithm>
#include <cmath>

namespace equiflux::problem {
namespace {

template <ByName Physics::*member, Temperature temperature = Temperature::refused>
void read_by_name(E e, S s) {
  s.physics.*member = by_name(e, s, temperature);
}

Adaptation adaptation(E e) {
  return static_cast<Adaptation>(e.choice({"hp", "h", "none"}));
}

}  // namespace

const std::vector<Declaration>& declarations() {
  static const std::vector<Declaration> table = {
      {"Problem/Tables", "",
       "CSV files as functions: `air: weather.csv, COLUMN` defines `air(t)`. The column is a header or a "
       "number, and optional.",
       read_tables},
      {"Problem/Definitions", "", "Named formulas for use in all others, as in `r = sqrt(x^2+y^2); k = 1/3`.",
       read_definitions},
      {"Dimension", "automatic", "1, 2 or 3. Automatic: that of the shape or mesh, else 2.",
       [](E e, S s) {
         s.geometry.dimension = e.has_value() ? static_cast<int>(e.whole(s.definitions, 1, 3)) : 0;
         s.geometry.dimension_entry = e;
       }},
      {"Geometry/File", "",
       "A mesh file: Gmsh, VTK, VTU, Abaqus, Nastran, Exodus II, MED, UNV, Medit or UCD.",
       [](E e, S s) {
         s.geometry.file = e.text;
         s.geometry.file_entry = e;
       }},
      {"Geometry/Group array", "automatic",
       "The array on the cells of a VTK or VTU file that holds the groups. Automatic: the one whose name "
       "suggests it.",
       [](E e, S s) { s.geometry.group_array = e.has_value() ? text::unquoted(e.text) : ""; }},
      {"Geometry/Shape", "automatic",
       "`box`; `l-shape`, the square (-1,1)^2 without x>0, y<0; `fichera`, the cube (-1,1)^3 without its "
       "positive octant; or `file`. Automatic: `file` if one is named, else `box`.",
       read_shape},
      {"Geometry/Corners", "", "Two opposite corners of a box, as in `0, 0 : 3, 1`. Unset: the unit box.",
       read_corners},
      {"Geometry/Subdivisions", "1", "A box's coarse cells in each direction, as in `3, 1`.",
       read_subdivisions},
      {"Geometry/Cells", "as given",
       "`as given`; or `simplices` or `hypercubes` to split the cells into that kind.",
       [](E e, S s) {
         s.geometry.cells = static_cast<Cells>(e.choice({"as given", "simplices", "hypercubes"}));
       }},
      {"Geometry/Scale", "1",
       "Multiplies the shape or mesh, as 1e-3 does one in millimetres. Formulas and probes see the scaled "
       "coordinates.",
       [](E e, S s) { s.geometry.scale = e.positive(s.definitions); }},
      {"Geometry/Curved", "true",
       "Whether cells of second order keep their shape. If not, they run on their corners.",
       [](E e, S s) { s.geometry.is_curved = e.truth(); }},
      {"Geometry/Coordinates", "cartesian",
       "`cartesian`, or `axisymmetric`: x is the radius and y the axis, and volumes and heat are for the "
       "full turn.",
       [](E e, S s) {
         s.geometry.is_axisymmetric = e.choice({"cartesian", "axisymmetric"}) == 1;
         s.geometry.coordinates_entry = e;
       }},
      {"Geometry/Materials", "",
       "Materials by conditions on the centres of the coarse cells, as in `top: y > 0.5; rest: 1`. The first "
       "that holds wins.",
       [](E e, S s) { s.geometry.materials = read_selection(e, s.definitions); }},
      {"Geometry/Boundaries", "",
       "Boundaries likewise, as in `lid: ny > 0.5`, where `nx ny nz` is the outward normal.",
       read_boundaries},
      {"Problem/Steady", "false",
       "Whether to solve the steady problem. All entries about time are then ignored.",
       [](E e, S s) { s.physics.is_steady = e.truth(); }},
      {"Problem/End time", "1", "The run goes from t = 0 to this time.",
       [](E e, S s) { s.physics.end_time = e.positive(s.definitions); }},
      {"Problem/Exact solution", "",
       "If given, the true error is measured and unset data are derived from it.",
       [](E e, S s) {
         if (e.has_value()) s.physics.exact = program(e, s, 0);
       }},
      {"Problem/Source", "",
       "Heat supplied per volume and time: a formula, or one for each material, as in `wire: 5; insulation: "
       "0`. Unset: derived, else 0.",
       read_by_name<&Physics::source>},
      {"Problem/Power", "",
       "Heat per time in all, spread evenly over a material, as in `chip: 15`. It adds to the source.",
       [](E e, S s) { s.physics.power = total_power(e, s); }},
      {"Problem/Initial value", "",
       "The temperature at t = 0, like the source; or `steady` for the steady state of the data at t = 0.",
       read_initial_value},
      {"Problem/Conductivity", "1",
       "A formula in x, y, z and u, or one for each material. A tensor is its diagonal, as in `pcb: (20, 20, "
       "0.3)`, or its rows, as in `((2, 0.5), (0.5, 1))`.",
       read_conductivity},
      {"Problem/Heat capacity", "1",
       "Per volume (density times specific heat): a formula in x, y, z and u, or one for each material.",
       read_by_name<&Physics::heat_capacity, Temperature::allowed>},
      {"Problem/Latent heat", "",
       "Per volume, by material, as in `ice: 3.06e8`. It is taken up evenly over the melting range.",
       read_latent_heat},
      {"Problem/Melting range", "",
       "Two temperatures for each material with a latent heat, as in `ice: -0.5, 0.5`.", read_melting_range},
      {"Problem/Temperature unit", "", "`K` or `C`. Radiation needs it, and SI units for all else.",
       read_temperature_unit},
      {"Problem/Breakpoints", "", "Times at which a slab must end, as in `0.2, 0.5`.", read_breakpoints},
      {"Boundary/Temperature", "",
       "By boundary name, as in `xmin: 0; xmax: 100*sin(t)`; the value `exact` is derived. With no Boundary "
       "entry the whole boundary has the exact solution's temperature, else 0; otherwise faces not named are "
       "insulated.",
       read_by_name<&Physics::temperature>},
      {"Boundary/Heat flux", "", "Heat entering per area and time, by boundary name. It may depend on u.",
       read_by_name<&Physics::heat_flux, Temperature::allowed>},
      {"Boundary/Power", "", "Heat per time in all, spread evenly over a boundary. It adds to the heat flux.",
       [](E e, S s) { s.physics.boundary_power = total_power(e, s); }},
      {"Boundary/Contact conductance", "",
       "Heat per area, time and degree across a joint: between two materials, as in `chip | sink: 5e3`, or "
       "on an interior surface by its name.",
       read_by_name<&Physics::contact_conductance>},
      {"Boundary/Transfer coefficient", "",
       "Of convection, by boundary name. It may depend on u, and only then on t.",
       read_by_name<&Physics::transfer_coefficient, Temperature::allowed>},
      {"Boundary/Ambient temperature", "",
       "Of convection, for each boundary that has a transfer coefficient.",
       read_by_name<&Physics::ambient_temperature>},
      {"Boundary/Emissivity", "",
       "From 0 to 1, by boundary name, for radiation to the surroundings. It may depend on u.",
       [](E e, S s) { s.physics.emissivity = without_exact(by_name(e, s, Temperature::allowed)); }},
      {"Boundary/Radiation temperature", "", "Of the surroundings, for each boundary that has an emissivity.",
       [](E e, S s) {
         s.physics.radiation_temperature = without_exact(by_name(e, s, Temperature::refused));
       }},
      {"Discretization/Refinement level", "automatic",
       "A formula: from the coarse mesh down, a cell splits while its level is below the value at its "
       "centre. Automatic: 0 for a mesh file, else 2.",
       [](E e, S s) { s.discretization.level = program(e, s, s.geometry.shape == Shape::file ? 0 : 2); }},
      {"Discretization/Space degree", "2", "A formula, taken at each cell's centre and rounded; 1 to 12.",
       [](E e, S s) { s.discretization.space_degree = program(e, s, 2); }},
      {"Discretization/Time degree", "1", "A formula in t, rounded; 0 to 10.",
       [](E e, S s) {
         s.discretization.time_degree = program(e, s, 1);
         if (s.discretization.time_degree.expression().depends_on(formula::space_mask))
           e.refuse("a slab has one degree in time. Use only t.");
       }},
      {"Discretization/Time steps", "automatic",
       "The number of equal steps. Automatic: 16, unless Time points are given.",
       [](E e, S s) {
         s.discretization.steps = e.has_value() ? e.whole(s.definitions, 1, limits::steps) : 16;
       }},
      {"Discretization/Time points", "",
       "The ends of the steps, as in `0, 0.1, 0.5, 1`, instead of Time steps.", read_time_points},
      {"Discretization/Flux", "automatic",
       "`paper` solves a problem around each vertex. `economical` is several times cheaper on unstructured "
       "3D "
       "meshes, and a little less sharp. Automatic: that on such meshes, else the paper's.",
       [](E e, S s) {
         s.discretization.flux = static_cast<FluxKind>(e.choice({"automatic", "paper", "economical"}));
       }},
      {"Discretization/Quadrature tolerance", "automatic",
       "The relative accuracy of the integrals of data. Automatic: what leaves the bound nearly unchanged.",
       [](E e, S s) { s.discretization.quadrature_tolerance = fraction(e, s); }},
      {"Adaptivity/Tolerance", "none", "Adapt until the bound is below this value.",
       [](E e, S s) {
         if (e.has_value()) s.adaptivity.tolerance = e.positive(s.definitions);
       }},
      {"Adaptivity/Relative tolerance", "none",
       "Adapt until bound / solution_norm is below this value, instead of Tolerance.",
       [](E e, S s) {
         s.adaptivity.relative = e.has_value();
         if (e.has_value()) s.adaptivity.tolerance = e.positive(s.definitions);
       }},
      {"Adaptivity/Temperature tolerance", "none",
       "Adapt until `rms_bound`, or `mean_bound` where there is none, is below so many degrees, at the end "
       "time and at the output times.",
       [](E e, S s) {
         if (e.has_value()) s.adaptivity.temperature_tolerance = e.positive(s.definitions);
       }},
      {"Quantities/Mean temperature", "",
       "Means over materials, over boundaries, or weighted by definitions, as in `chip: 0.05; lid: 0.1%; "
       "all`. A half-width after the colon turns adaptivity on.",
       [](E e, S s) { read_questions(e, s, Question::Kind::mean_temperature); }},
      {"Quantities/Heat flow", "", "Heat per time into the body through boundaries, as in `bore: 0.5%; air`.",
       [](E e, S s) { read_questions(e, s, Question::Kind::heat_flow); }},
      {"Adaptivity/Space", "hp", "`hp` adapts cells and their degrees, `h` only cells, `none` neither.",
       [](E e, S s) { s.adaptivity.space = adaptation(e); }},
      {"Adaptivity/Time", "hp", "`hp` adapts steps and their degrees, `h` only steps, `none` neither.",
       [](E e, S s) { s.adaptivity.time = adaptation(e); }},
      {"Adaptivity/Maximum DoFs", "1000000", "Adaptivity refines no slab's space beyond this dimension.",
       [](E e, S s) { s.adaptivity.maximum_dofs = e.whole(s.definitions, 1, limits::unknowns); }},
      {"Solver/Memory", "automatic",
       "Gigabytes for each rank. Adaptivity refines no further than they allow, and a sixth of them keeps "
       "local matrices for reuse. Automatic: all that the machine has, divided among its ranks.",
       [](E e, S s) {
         if (e.has_value()) s.solver.memory = 1e9 * e.positive(s.definitions);
       }},
      {"Solver/Method", "auto", "`direct`, `iterative`, or `auto` to choose by the slab's size.",
       [](E e, S s) {
         s.solver.method = static_cast<Method>(e.choice({"auto", "direct", "iterative", "automatic"}) % 3);
       }},
      {"Solver/Tolerance", "automatic",
       "A relative residual. Automatic: iterate until the solver's share of the bound is small.",
       [](E e, S s) { s.solver.tolerance = fraction(e, s); }},
      {"Study/Vary", "",
       "One run for each column of values, as in `Discretization/Refinement level: 2, 3; Discretization/Time "
       "steps: 4, 8`. Put a value that has commas in quotes.",
       read_study},
      {"Output/Directory", "output", "Where results go. The default lies in the working directory.",
       [](E e, S s) {
         if (e.text.empty()) e.refuse("the name is empty. Name a folder.");
         s.output.directory = e.text;
       }},
      {"Output/Times", "", "Times at which fields, probes and quantities are also written, as in `0.1, 0.5`.",
       [](E e, S s) { s.output.times = read_times(e, s); }},
      {"Output/Fields", "every slab",
       "When ParaView files are written: `every slab`, `none`, or only at the output `times`.",
       [](E e, S s) {
         s.output.fields = static_cast<Fields>(e.choice({"every slab", "none", "times"}));
         if (s.output.fields == Fields::times && s.output.times.empty())
           e.refuse("no times are given. Set Output/Times.");
       }},
      {"Output/Probes", "", "Points whose temperatures go to probes.csv, as in `0.5, 0.5; 0.2, 0.1`.",
       [](E e, S s) {
         for (const Entry& point : e.parts(';')) s.output.probes.push_back(point.numbers(s.definitions));
         s.output.probes_entry = e;
       }},
      {"Output/Probe interval", "none",
       "The probes are also written at each multiple of this time. It shortens no step.",
       read_probe_interval},
      {"Output/Report", "true", "Whether to write report.html.",
       [](E e, S s) { s.output.has_report = e.truth(); }},
      {"Output/Measure error", "true",
       "Whether to measure the error against the exact solution, if there is one.",
       [](E e, S s) { s.output.measure_error = e.truth(); }},
      {"Output/Checkpoint interval", "300",
       "Seconds of wall time between checkpoints; 0 is after every slab.",
       [](E e, S s) {
         s.output.checkpoint_interval = e.number(s.definitions);
         if (s.output.checkpoint_interval < 0) e.refuse("the interval is negative. Give 0 or more seconds.");
       }},
  };
  return table;
}

std::size_t find_declaration(std::string_view key, const std::string& place) {
  const std::string wanted = text::folded(text::join(text::split(key, '/'), "/"));
  const std::string last_part = wanted.substr(wanted.rfind('/') + 1);
  std::vector<std::string> keys;
  std::string advice;
  for (const Declaration& declaration : declarations()) {
    const std::string known = text::folded(declaration.key);
    if (known == wanted) return keys.size();
    if (advice.empty() && known.substr(known.rfind('/') + 1) == last_part)
      advice = fmt::format(" Did you mean \"{}\"?", declaration.key);
    keys.emplace_back(declaration.key);
  }
  refuse("{}: there is no parameter \"{}\".{}\nequiflux --print-parameters lists them all.", place,
         text::excerpt(text::trim(key)), advice.empty() ? text::suggestion(wanted, keys) : advice);
}

std::string parameter_table() {
  std::map<std::string, std::string> rows;
  for (const auto& [key, value, help, read] : declarations())
    rows[key] = fmt::format("| `{}` | {} | {} |\n", key, *value == '\0' ? "" : fmt::format("`{}`", value),
                            boost::replace_all_copy(std::string(help), "|", "\\|"));
  std::string table = "| key | default | meaning |\n|---|---|---|\n";
  for (const auto& row : rows) table += row.second;
  return table;
}

}  // namespace equiflux::problem
