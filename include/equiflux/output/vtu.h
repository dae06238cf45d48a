#pragma once

#include <cstdint>
#include <string>
#include <vector>

/// VTK's XML formats, in double precision and compressed.
namespace equiflux::output {

/// One rank's cells, each with points of its own.
struct Piece {
  struct Array {
    std::string name;
    int components;
    std::vector<double> values;
  };

  std::vector<double> points;
  std::vector<std::int64_t> ends;  ///< of each cell's points
  int cell_type = 0;
  std::vector<Array> on_points, on_cells;
};

std::string vtu(const Piece& piece);

/// The index of pieces that have the same arrays as this one.
std::string pvtu(const Piece& piece, const std::vector<std::string>& files);

/// One time in a .pvd file.
struct Frame {
  double time;
  std::string file;
};
std::string pvd(const std::vector<Frame>& frames);

}  // namespace equiflux::output
