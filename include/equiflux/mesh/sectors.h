#pragma once

#include "equiflux/mesh/coarse_mesh.h"

#include <map>

namespace equiflux::mesh {

/// Contact faces divide the cells around a coarse vertex, edge or face into sectors, each of which has a
/// temperature of its own there. At the rim of a contact that ends inside a body there is only one.
class Sectors {
 public:
  Sectors() = default;
  explicit Sectors(const CoarseMesh& mesh);

  /// An entity of a contact face, as one coarse cell sees it.
  struct View {
    int first = 0, count = 1;     ///< the entity's sectors among all
    int own = 0;                  ///< among the entity's
    std::array<int, 6> beyond{};  ///< for each contact face of the cell that holds the entity
  };

  /// For the entity with these corners, one bit for each; null unless it lies in some contact face.
  const View* at(std::uint32_t tree, unsigned corners) const;

  /// The sector's number among all, or −1 for any other entity. With its vertices, this names an entity's
  /// temperature.
  int number(std::uint32_t tree, const basis::Entity& entity) const;

  int size() const { return size_; }
  /// The greatest View::count.
  int most() const { return most_; }

 private:
  std::map<std::pair<std::uint32_t, unsigned>, View> views_;
  int size_ = 0, most_ = 1;
};

}  // namespace equiflux::mesh
