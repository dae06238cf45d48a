#pragma once

#include "equiflux/estimate/indicators.h"
#include "equiflux/output/vtu.h"

#include <vector>

namespace equiflux::output {

/// An accepted slab with all that was computed from it.
struct Finished {
  const scheme::Slab& slab;
  const flux::Flux& sigma;
  const estimate::Indicators& indicators;
  const std::vector<double>& errors;  ///< squared, on each cell; empty if they are not measured
  bool has_errors;
  const std::vector<double>* goal =
      nullptr;  ///< what each cell adds to a half-width, if there are quantities
};

/// This rank's cells at a fraction of the slab. At 0 the temperature is that with which the slab started.
Piece fields_at(const Finished& finished, const data::Model& model, double fraction);

/// The Python script that shows solution.pvd in ParaView.
std::string paraview_script();

}  // namespace equiflux::output
