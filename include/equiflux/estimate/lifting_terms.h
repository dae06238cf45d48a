#pragma once

#include "equiflux/estimate/boundary_terms.h"

namespace equiflux::estimate {

/// Adds the lifting w: its energy joins the jump's, and c ∂ₜw the residual.
void add_lifting_terms(const scheme::Slab& slab, const data::Model& model, std::vector<Terms>& terms,
                       std::vector<Residual>& residuals);

/// ∫ c v² over a cell for each row v.
Vector stored_squares(const mesh::Cell& cell, const data::Model& model, const Matrix& rows, int degree);

}  // namespace equiflux::estimate
