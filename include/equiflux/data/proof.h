#pragma once

namespace equiflux::data {

/// Which argument of doc/nonlinear.md bounds the error.
enum class Proof {
  energy,     ///< at most the boundary is not linear
  kirchhoff,  ///< a steady problem with one conductivity κ(u)
  heat,       ///< a transient one with κ(u), c(u) or latent heat
  none
};

}  // namespace equiflux::data
