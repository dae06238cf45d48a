#include "equiflux/problem/parameters.h"

#include "equiflux/support/error.h"
#include "equiflux/support/text.h"

#include <cstdint>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    equiflux::problem::Parameters parameters;
    // At depth 1 no other file is included.
    parameters.read_text(equiflux::text::decode({reinterpret_cast<const char*>(data), size}), "fuzz.prm");
    parameters.settings();
  } catch (const equiflux::InputError&) {
  }
  return 0;
}
