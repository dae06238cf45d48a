#pragma once

#include "equiflux/support/files.h"

#include <string>
#include <string_view>

namespace equiflux::output {

/// A folder of results, with a ledger of the files that the program has written there. Only those are ever
/// deleted. Nothing here communicates: one rank keeps the ledger, and enters the other ranks' files too.
class Folder {
 public:
  explicit Folder(files::Path path) : path_(std::move(path)) {}

  const files::Path& path() const { return path_; }

  /// Whether a file is in the ledger.
  bool owns(const files::Path& file) const;

  /// Makes the folder, and deletes the files that were entered after the ledger had `size` bytes.
  void roll_back(std::size_t size = 0) const;
  std::size_t ledger_size() const;

  /// Enters a file before it is written, and makes its subfolder.
  void enter(const std::string& name) const;
  void write(const std::string& name, std::string_view content) const;

  /// Enters a subfolder that keeps a ledger of its own.
  void enter_folder(const std::string& name) const;

 private:
  std::string ledger() const;

  files::Path path_;
};

}  // namespace equiflux::output
