#pragma once

#include "equiflux/support/error.h"

#include <gmock/gmock.h>

#include <string>

namespace equiflux::tests {

/// The message of the InputError that `work` throws.
template <class Work>
std::string refusal(const Work& work) {
  try {
    work();
  } catch (const InputError& error) {
    return error.what();
  }
  return "(accepted)";
}

}  // namespace equiflux::tests
