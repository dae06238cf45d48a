#pragma once

#include "equiflux/problem/settings.h"

namespace equiflux::problem {

/// The text of every parameter, from the defaults, a file and the command line. Later values replace
/// earlier ones. Every method throws an InputError for bad input.
class Parameters {
 public:
  Parameters();

  /// Reads a file in deal.II's .prm syntax, in any usual encoding.
  void read_file(const files::Path& path);

  /// Reads such a file's decoded text. Messages name `path`, and relative paths start from its folder.
  void read_text(const std::string& content, const files::Path& path);

  /// Applies `Section/Key=value`.
  void assign(const std::string& assignment);
  void set(std::string_view key, const std::string& value, const std::string& origin,
           const files::Path& folder = {});

  /// Checks all values, one against the other too.
  Settings settings() const;

  /// The one that was read; empty if none was.
  const files::Path& file() const { return file_; }
  const std::vector<Entry>& entries() const { return entries_; }

  /// A parameter file with all values and their help.
  std::string printed() const;

 private:
  std::vector<Entry> entries_;  ///< in the order of the declarations
  files::Path file_;
  std::vector<std::string> warnings_;  ///< about how the files are written
};

}  // namespace equiflux::problem
