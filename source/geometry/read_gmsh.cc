#include "equiflux/geometry/gmsh_library.h"
#include "equiflux/geometry/import.h"
#include "equiflux/geometry/scanner.h"
#include "equiflux/support/error.h"
#include "equiflux/support/text.h"

#include <algorithm>
#include <cstdlib>

namespace equiflux::geometry {
namespace {

/// A folder that only this user can enter, so that no option file lies beside the copy in it.
class PrivateFolder {
 public:
  PrivateFolder() : path_((std::filesystem::temp_directory_path() / "equiflux-XXXXXX").string()) {
    if (mkdtemp(path_.data()) == nullptr)
      fail("Cannot make a folder like {}. Set TMPDIR to a writable one.", path_);
  }
  PrivateFolder(const PrivateFolder&) = delete;
  PrivateFolder& operator=(const PrivateFolder&) = delete;
  ~PrivateFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }
  files::Path path() const { return path_; }

 private:
  std::string path_;
};

/// Gmsh allocates what a section's counts announce before it reads on.
void check_counts(const std::string& section, Scanner& in, bool is_old) {
  if (section == "Entities")
    for (int i = 0; i < 4; ++i) in.size();
  if (section == "PhysicalNames" || section == "Nodes" || section == "Elements") in.size();
  if (!is_old && (section == "Nodes" || section == "Elements")) in.size();
}

/// Only the sections that describe the mesh, each checked to be whole, the format's first.
std::string mesh_sections(const std::string& content, const std::string& name) {
  static const std::vector<std::string> wanted{
      "MeshFormat", "PhysicalNames",   "Entities", "PartitionedEntities",
      "Nodes",      "ParametricNodes", "Elements"};
  Scanner in(content, name);
  std::string copy;
  bool is_binary = false;
  double version = 0;
  while (!in.at_end()) {
    const std::string_view tag = in.word();
    if (tag[0] != '$') continue;
    const std::string section(tag.substr(1));
    const std::size_t start = tag.data() - content.data();
    const std::size_t end = content.find("$End" + section, start);
    if (end == std::string::npos)
      in.refuse(fmt::format("the file is cut off: section ${} has no end", text::excerpt(section)));
    Scanner head = in;
    if (section == "MeshFormat") {
      version = head.number();
      is_binary = head.whole() != 0;
    }
    if (section != "Comments" && !(version >= 2 && version < 5))
      refuse("{} is not in Gmsh's format 2.2 or 4.1. Save it in one of them.", name);
    if (!is_binary || version < 3) check_counts(section, head, version < 3);
    if (std::count(wanted.begin(), wanted.end(), section) > 0)
      copy += content.substr(start, end - start) + "$End" + section + "\n";
    in.bytes(end - start + 3);
  }
  if (copy.find("$EndElements") == std::string::npos) in.refuse("the file is cut off, or holds no elements");
  return copy;
}

}  // namespace

RawMesh read_gmsh(const std::string& content, const std::string& name) {
  const std::string copy = mesh_sections(content, name);
  const PrivateFolder folder;
  files::write(folder.path() / "mesh.msh", copy);
  return open_with_gmsh(folder.path() / "mesh.msh", name);
}

}  // namespace equiflux::geometry
