#pragma once

#include "equiflux/geometry/listing.h"

#include <functional>

namespace equiflux::geometry {

/// An unstructured grid, as legacy VTK and VTU both hold it.
struct VtkGrid {
  /// The content of an array: one of the two is empty.
  struct Values {
    std::vector<double> numbers;
    std::vector<std::string> words;
  };
  /// An array with one value for each cell, which is loaded only if it may hold the groups.
  struct CellArray {
    std::string name;
    bool is_real;  ///< whether its type is a floating-point one
    std::function<Values()> load;
  };

  std::vector<double> types, connectivity;
  std::vector<double> offsets{0};  ///< of each cell in the connectivity, and of its end
  std::vector<CellArray> arrays;
};

/// Adds the cells to a listing that has the points. `group_array` is as for read_vtk().
void list_cells(const VtkGrid& grid, const std::string& group_array, Listing& listing);

}  // namespace equiflux::geometry
