#pragma once

#include "equiflux/mesh/forest.h"

namespace equiflux::spaces {

/// Collective. Lays the hierarchical elements out in an hp DoFHandler. For each own cell and each entity
/// but its interior, gives the index of the first unknown that the cell has there, or −1 if it has none.
/// Cells of different degrees get separate unknowns on an edge or face; Skeleton keeps one set of them.
std::vector<long> first_unknowns(mesh::Forest& forest);

}  // namespace equiflux::spaces
