#include "equiflux/geometry/import.h"
#include "equiflux/geometry/readers.h"
#include "equiflux/support/error.h"

#include <cstdint>
#include <cstdlib>

// The libraries behind equiflux-unpack are not ours to fuzz. So here its output follows the four bytes of a
// signature.
equiflux::geometry::Arrays equiflux::geometry::unpack(std::string_view content, const std::string& name) {
  return {content.substr(4), name};
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const equiflux::problem::Geometry settings;
  try {
    const equiflux::geometry::RawMesh mesh =
        equiflux::geometry::read_mesh({reinterpret_cast<const char*>(data), size}, "fuzz", settings);
    const auto check = [](const std::vector<int>& positions, const auto& items) {
      for (const int position : positions)
        if (position < 0 || position >= equiflux::count(items)) std::abort();
    };
    for (const auto& element : mesh.elements) {
      check(element.nodes, mesh.nodes);
      check(element.groups, mesh.groups);
    }
    for (const auto& middle : mesh.middles) {
      check(middle.corners, mesh.nodes);
      check({middle.node}, mesh.nodes);
    }
  } catch (const equiflux::InputError&) {
  }
  return 0;
}
