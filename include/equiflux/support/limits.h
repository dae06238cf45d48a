#pragma once

#include <cstddef>

/// What the program accepts. doc/parameters.md states these limits to users.
namespace equiflux::limits {

constexpr std::size_t formula_length = 100'000;
constexpr int formula_nesting = 200;
constexpr int formula_depth = 2'000;  ///< chained operations, definitions included
constexpr std::size_t parameter_file_bytes = std::size_t{16} << 20;
constexpr std::size_t mesh_file_bytes = std::size_t{1} << 30;
constexpr std::size_t include_depth = 16;
constexpr std::size_t includes = 1'000;
constexpr long unpacked_numbers = 250'000'000;  ///< in a mesh file, which is 2 GB of doubles
constexpr long listed_elements = 15'000'000;    ///< of all dimensions
constexpr long deck_items = 300'000'000;        ///< members of sets; a node or element counts five times
constexpr std::size_t probe_rows = 1'000'000;
constexpr std::size_t table_file_bytes = std::size_t{64} << 20;
constexpr std::size_t table_rows = 1'000'000;
constexpr int space_degree = 12;
constexpr int time_degree = 10;
constexpr long steps = 10'000'000;
constexpr long cells = 200'000'000;
constexpr long coarse_cells = 5'000'000;
constexpr long unknowns = 2'000'000'000;
constexpr std::size_t study_runs = 1'000;
constexpr std::size_t quantities = 100;
constexpr double shortest_step = 1e-13;  ///< relative to the time at which the step ends

/// Errors this small may be lost, since the bound is made of squares. So it is never smaller.
constexpr double underflow = 1e-130;

/// The deepest refinement level in each dimension; p4est sets those of 2D and 3D.
constexpr int level(int dim) {
  return dim == 1 ? 48 : dim == 2 ? 29 : 18;
}

}  // namespace equiflux::limits
