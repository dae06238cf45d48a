#pragma once

#include "equiflux/problem/settings.h"

namespace equiflux::problem {

/// All that there is to say about one parameter.
struct Declaration {
  const char* key;
  const char* default_value;
  const char* help;
  /// Checks the entry and stores it. May rely on the parameters declared before this one.
  void (*read)(const Entry&, Settings&);
};

const std::vector<Declaration>& declarations();

/// The number of the declaration for a key in any letter case. Throws an InputError that starts with
/// `place` if there is none.
std::size_t find_declaration(std::string_view key, const std::string& place);

/// The reference table of doc/parameters.md.
std::string parameter_table();

}  // namespace equiflux::problem
