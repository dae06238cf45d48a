#pragma once

namespace equiflux {

/// The release's number.
const char* version();

}  // namespace equiflux
