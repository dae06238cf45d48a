#include "equiflux/geometry/gmsh_library.h"
#include "equiflux/geometry/import.h"
#include "equiflux/support/error.h"

#include <cstdint>
#include <cstdlib>

// Gmsh's own parser is not ours to fuzz; the checks before it are.
equiflux::geometry::RawMesh equiflux::geometry::open_with_gmsh(const files::Path& path,
                                                               const std::string& /*name*/) {
  if (files::read(path, SIZE_MAX).rfind("$MeshFormat", 0) != 0) std::abort();
  return {};
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    const equiflux::geometry::RawMesh mesh =
        equiflux::geometry::read_mesh({reinterpret_cast<const char*>(data), size}, "fuzz");
    for (const auto& element : mesh.elements)
      for (const int node : element.nodes)
        if (node < 0 || node >= equiflux::count(mesh.nodes)) std::abort();
  } catch (const equiflux::InputError&) {
  }
  return 0;
}
