#pragma once

#include "equiflux/support/error.h"
#include "equiflux/support/files.h"

#include <cstdlib>

namespace equiflux::tests {

/// An empty folder that goes when the test ends.
class ScratchFolder {
 public:
  ScratchFolder() {
    std::string name = std::filesystem::temp_directory_path() / "equiflux-test-XXXXXX";
    if (mkdtemp(name.data()) == nullptr) fail("Cannot make {}.", name);
    path_ = name;
  }
  ~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
  }
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;

  const files::Path& path() const { return path_; }
  files::Path operator/(const files::Path& name) const { return path_ / name; }

 private:
  files::Path path_;
};

}  // namespace equiflux::tests
