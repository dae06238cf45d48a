#include "equiflux/support/version.h"

namespace equiflux {

const char* version() {
  return EQUIFLUX_VERSION;
}

}  // namespace equiflux
