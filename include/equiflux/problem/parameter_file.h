#pragma once

#include "equiflux/problem/parameters.h"

namespace equiflux::problem {

/// Sets what a file's decoded text says, in deal.II's syntax, and what the files that it includes say.
/// Returns any warnings.
std::vector<std::string> read_parameter_file(const std::string& content, const files::Path& path,
                                             Parameters& parameters);

/// The file, or the command line, that an entry's origin lies in.
std::string source_of(const std::string& origin);

/// Whether a key's value is a path.
bool is_path(const std::string& key);

}  // namespace equiflux::problem
