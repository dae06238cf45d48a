#pragma once

#include "equiflux/basis/reference_cell.h"

/// VTK's Lagrange cells.
namespace equiflux::output {

int vtk_cell_type(const basis::ReferenceCell& cell);

/// The reference points of the nodes, as rows, in the order of VTK's file format 1.0.
Matrix lagrange_nodes(const basis::ReferenceCell& cell, int degree);

}  // namespace equiflux::output
