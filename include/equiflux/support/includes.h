#pragma once

#include "equiflux/support/files.h"

#include <deque>
#include <functional>
#include <vector>

namespace equiflux::files {

/// Follows the files that a text file includes, within limits. Their texts and names live as long as it does.
class Includes {
 public:
  /// `byte_limit` is for all included files together, each as often as it is included.
  Includes(const Path& main, std::size_t byte_limit) : open_{main}, bytes_left_(byte_limit) {}

  /// Where a relative path is looked for first. The other of the two comes next, and then the working folder.
  enum class Base { including_file, main_file };

  /// Hands `read` the decoded text and the name of the file that is typed at `place`. Throws an InputError if
  /// it cannot be read, includes itself, or passes a limit.
  void follow(const std::string& typed, Base base, const std::string& place,
              const std::function<void(const std::string& text, const std::string& name)>& read);

 private:
  Path find(const std::string& typed, Base base) const;

  std::vector<Path> open_;  ///< from the main file to the one being read
  std::deque<std::pair<std::string, std::string>> files_;
  std::size_t bytes_left_;
};

}  // namespace equiflux::files
