#pragma once

#include "equiflux/mesh/coarse_mesh.h"

/// What a mesh consists of, for users to check it by.
namespace equiflux::mesh {

/// A group, or all that is in none, or a body.
struct Item {
  std::string title;           ///< empty for what is in no group
  std::optional<long> number;  ///< if the group has one beside its name
  long pieces = 0;             ///< cells or faces
  double measure = 0;          ///< volume or area
  std::vector<int> regions;    ///< a body's are its materials
  Point low = Point::Constant(INFINITY), high = Point::Constant(-INFINITY);  ///< around its vertices
};

/// These are sorted by title, and what is in no group comes last.
std::vector<Item> list_materials(const CoarseMesh& mesh);
std::vector<Item> list_boundaries(const CoarseMesh& mesh);
std::vector<Item> list_surfaces(const CoarseMesh& mesh);

/// The sets of cells that are joined by faces, the largest first.
std::vector<Item> list_bodies(const CoarseMesh& mesh);

}  // namespace equiflux::mesh
