#include "equiflux/formula/enclosure.h"
#include "equiflux/formula/parser.h"
#include "equiflux/support/error.h"

#include <cmath>
#include <cstdint>
#include <cstdlib>

// Any text is refused or gives a program whose finite values lie in its enclosure.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace equiflux::formula;
  try {
    const Program program(parse({reinterpret_cast<const char*>(data), size}));
    const Enclosure range = enclose(program, {{{0.25, 0.5}, {-1, 1}, {2, 3}, {0, 1}}});
    const double value = program.unchecked({0.3, 0.1, 2.5, 0.7});
    if (std::isfinite(value) && (value < range.low || value > range.high)) std::abort();
    const double x = 0.3;
    double slope = 0;
    Program(derivative(program.expression(), 0)).evaluate({{&x, &x, &x}, 1}, {0.7}, &slope);
  } catch (const equiflux::InputError&) {
  }
  return 0;
}
