#include "equiflux/geometry/gmsh_library.h"

#include <boost/algorithm/string/replace.hpp>
extern "C" {
#include <gmshc.h>
}

#include "equiflux/geometry/import.h"
#include "equiflux/support/error.h"
#include "equiflux/support/text.h"

#include <mutex>

namespace equiflux::geometry {
namespace {

/// An array that Gmsh allocates.
template <class T>
struct Array {
  Array() = default;
  Array(const Array&) = delete;
  Array& operator=(const Array&) = delete;
  ~Array() {
    if constexpr (std::is_pointer_v<T>)
      for (std::size_t i = 0; i < size; ++i) std::free(data[i]);
    std::free(data);
  }
  T* data = nullptr;
  std::size_t size = 0;
};

RawMesh::Layout layout_of(const basis::ReferenceCell& kind) {
  if (kind.dim() < 3) return usual_layout({}, kind, {});
  return kind.is_simplex() ? "01 12 20 30 32 31"
                           : "01 03 04 12 15 23 26 37 45 47 56 67 0123 0154 0374 1265 2376 4567 01234567";
}

/// Adds the elements of one geometric entity.
void add_entity(int dim, int tag, const std::map<long, int>& positions, RawMesh& mesh) {
  int error = 0;
  Array<int> physicals;
  gmshModelGetPhysicalGroupsForEntity(dim, tag, &physicals.data, &physicals.size, &error);
  std::vector<int> groups;
  for (std::size_t g = 0; g < physicals.size; ++g) {
    Array<char> name;
    gmshModelGetPhysicalName(dim, std::abs(physicals.data[g]), &name.data, &error);
    groups.push_back(
        mesh.group({text::decode(name.data != nullptr ? name.data : ""), std::abs(physicals.data[g])}));
  }

  Array<int> types;
  Array<std::size_t*> labels;
  Array<std::size_t*> nodes;
  Array<std::size_t> label_counts;
  Array<std::size_t> node_counts;
  gmshModelMeshGetElements(&types.data, &types.size, &labels.data, &label_counts.data, &labels.size,
                           &nodes.data, &node_counts.data, &nodes.size, dim, tag, &error);
  for (std::size_t t = 0; t < types.size; ++t) {
    Array<char> name;
    Array<double> coordinates;
    int order = 0;
    int size = 0;
    int corners = 0;
    gmshModelMeshGetElementProperties(types.data[t], &name.data, &dim, &order, &size, &coordinates.data,
                                      &coordinates.size, &corners, &error);
    const basis::ReferenceCell kind(dim, corners == dim + 1);
    if (error != 0 || corners != kind.corners())
      refuse_element(mesh.source, static_cast<long>(labels.data[t][0]),
                     corners == 6   ? "wedge (prism)"
                     : corners == 5 ? "pyramid"
                                    : "polygon or polyhedron");
    for (std::size_t e = 0; e < label_counts.data[t]; ++e) {
      const auto label = static_cast<long>(labels.data[t][e]);
      const std::size_t* first = nodes.data[t] + e * size;
      mesh.add(kind, find_nodes(positions, {first, first + size}, mesh.source, label), groups, label,
               order == 2 ? layout_of(kind) : "");
    }
  }
}

}  // namespace

RawMesh open_with_gmsh(const files::Path& path, const std::string& name) {
  int error = 0;
  static std::once_flag started;
  std::call_once(started, [&] { gmshInitialize(0, nullptr, 0, &error); });
  gmshOptionSetNumber("General.Terminal", 0, &error);
  gmshClear(&error);
  gmshOpen(path.c_str(), &error);
  if (error != 0) {
    Array<char> cause;
    gmshLoggerGetLastError(&cause.data, &error);
    refuse(
        "{}: Gmsh cannot read it: {}. Export the mesh again.", name,
        boost::replace_all_copy(std::string(cause.data != nullptr ? cause.data : ""), path.string(), name));
  }

  RawMesh mesh;
  mesh.source = name;
  Array<std::size_t> numbers;
  Array<double> coordinates;
  Array<double> parameters;
  gmshModelMeshGetNodes(&numbers.data, &numbers.size, &coordinates.data, &coordinates.size, &parameters.data,
                        &parameters.size, -1, -1, 0, 0, &error);
  // In the order of their numbers, so that both versions of the format give the same mesh.
  std::map<long, int> positions;
  for (std::size_t n = 0; n < numbers.size; ++n)
    positions[static_cast<long>(numbers.data[n])] = static_cast<int>(n);
  for (auto& [number, position] : positions) {
    mesh.nodes.emplace_back(Eigen::Map<const Point>(coordinates.data + Index{3} * position));
    position = count(mesh.nodes) - 1;
  }

  Array<int> entities;
  gmshModelGetEntities(&entities.data, &entities.size, -1, &error);
  for (std::size_t e = 0; e + 1 < entities.size; e += 2)
    add_entity(entities.data[e], entities.data[e + 1], positions, mesh);
  gmshClear(&error);
  return mesh;
}

}  // namespace equiflux::geometry
