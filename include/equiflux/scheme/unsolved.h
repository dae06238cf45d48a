#pragma once

#include <stdexcept>
#include <string>

namespace equiflux::scheme {

/// A slab's equations have not been solved. A shorter step may help.
class Unsolved : public std::runtime_error {
 public:
  Unsolved(const std::string& cause, bool is_bad_input)
      : std::runtime_error(cause), is_bad_input(is_bad_input) {}

  bool is_bad_input;  ///< whether the temperature has run into values at which a formula is not admissible
};

}  // namespace equiflux::scheme
