#pragma once

#include "equiflux/problem/settings.h"

/// The parameters that take more than a line to read. Each function checks its entry, and throws an
/// InputError.
namespace equiflux::problem {

using E = const Entry&;
using S = Settings&;

// geometry_readers.cc
void read_shape(E e, S s);
void read_corners(E e, S s);
void read_subdivisions(E e, S s);
ByName read_selection(E e, const formula::Definitions& names);
void read_boundaries(E e, S s);

// physics_readers.cc
void read_tables(E e, S s);
void read_definitions(E e, S s);

/// Whether a formula may hold u.
enum class Temperature { refused, allowed };

formula::Program program(E e, S s, double automatic);
ByName by_name(E e, S s, Temperature temperature, Entry::Values values = Entry::Values::scalars);
ByName without_exact(ByName parameter);
ByName total_power(E e, S s);
void read_initial_value(E e, S s);
void read_conductivity(E e, S s);
void read_latent_heat(E e, S s);
void read_melting_range(E e, S s);
void read_temperature_unit(E e, S s);

// run_readers.cc
void read_questions(E e, S s, Question::Kind kind);

/// Sorted times within the run. One that misses the end by round-off is the end.
std::vector<double> read_times(E e, S s);
void read_breakpoints(E e, S s);
void read_time_points(E e, S s);
void read_probe_interval(E e, S s);
std::optional<double> fraction(E e, S s);
void read_study(E e, S s);

}  // namespace equiflux::problem
