#include "equiflux/problem/tables.h"
#include "equiflux/support/error.h"
#include "equiflux/support/text.h"

#include <cstdint>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  for (const char* column : {"", "air", "3"}) try {
      std::vector<std::string> warnings;
      equiflux::problem::read_table({"load", "fuzz.csv", column},
                                    equiflux::text::decode({reinterpret_cast<const char*>(data), size}),
                                    warnings);
    } catch (const equiflux::InputError&) {
    }
  return 0;
}
