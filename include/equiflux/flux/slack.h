#pragma once

#include "equiflux/data/model.h"

namespace equiflux::flux {

/// Where the economical flux leaves heat unbalanced, because the bound charges less for that than for
/// carrying it away. The flux and the estimator both ask here, so that they agree; the bound holds for any
/// answers.
///
/// Over a time `horizon`, a residual r that is tested by the test function's values costs about
/// horizon · ∬ r²/c. That is cheap in cells that heat cannot cross in so short a time.
class Slack {
 public:
  /// An infinite horizon leaves slack only on convective faces.
  Slack(const data::Model& model, double horizon) : model_(&model), horizon_(horizon) {}

  double horizon() const { return horizon_; }

  /// The time that heat takes to cross what a cell of this degree resolves, over the horizon.
  double slowness(const mesh::Cell& cell, int degree) const;
  bool is_slow(const mesh::Cell& cell, int degree) const { return slowness(cell, degree) > 1; }

  /// A residual with the root mean square 1 on the reference cell costs the reciprocal of these: inside a
  /// slow cell, on one of its faces, and on a convective face of any cell.
  double storage(const mesh::Cell& cell) const;
  double skin(const mesh::Cell& cell, int face) const;
  double film(const mesh::Cell& cell, int face) const;

  /// Whether a face is convective, and not so faintly that the film would only magnify round-off.
  bool has_film(const mesh::Cell& cell, int face) const;

  /// The s with which the trace inequality, in the form of doc/method.md's step 9, gives skin().
  double trace_parameter(const mesh::Cell& cell, int face) const;

 private:
  const data::Model* model_;
  double horizon_;
};

}  // namespace equiflux::flux
