#pragma once

#include "equiflux/scheme/slab.h"

namespace equiflux::scheme {

/// Collective. The mean rate at which the scheme itself lets heat out through each face of
/// SlabMesh::boundary(). On Dirichlet faces that is its residual for the hat functions there, shared out by
/// their integrals.
std::vector<double> weak_outflows(const Slab& slab, const data::Model& model);

}  // namespace equiflux::scheme
