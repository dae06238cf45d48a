#pragma once

#include "equiflux/estimate/terms.h"
#include "equiflux/goal/part.h"
#include "equiflux/goal/quantity.h"
#include "equiflux/scheme/slab.h"

namespace equiflux::goal {

/// An integral of the computed temperature or of the data.
struct Reading {
  double value = 0;
  Blame error;           ///< its total bounds the value's error
  double magnitude = 0;  ///< the sum of the sizes of its terms, of which round-off is a part
};

/// Takes Q(U), before that is divided by a measure, on the slabs of one mesh. All its methods are collective.
class Gauge {
 public:
  Gauge(const Quantity& quantity, const data::Model& model, const spaces::SlabMesh& mesh,
        std::optional<double> accuracy);

  /// The integral of the weight over the cells or faces; 1 for a heat flow.
  const Reading& measure() const { return measure_; }

  /// For a volume, |Q(v)| is at most this times |v|.
  double on_values() const { return on_values_; }

  /// For a volume, the integral at the slab's end. For a boundary, that over the slab's time too.
  Reading operator()(const scheme::Slab& slab, const estimate::Figures& total);

  const data::Findings& findings() const { return findings_; }

 private:
  /// A cell, or one of its faces, on which the temperature has a weight.
  struct Place {
    int cell;
    int face;  ///< −1 for the cell itself
    double factor;
  };
  void find_places(const spaces::SlabMesh& mesh);
  void bound_weight(const spaces::SlabMesh& mesh);
  Matrix temperature_on(const scheme::Slab& slab, const Place& place) const;
  void add_data(const scheme::Slab& slab, Reading& reading);

  const Quantity& quantity_;
  const data::Model& model_;
  data::Accuracy accuracy_;
  int extra_degrees_;
  std::vector<Place> places_;
  std::vector<int> covered_faces_;          ///< in SlabMesh::boundary()
  data::Expansion weights_;                 ///< on the places
  double on_gradient_ = 0, on_values_ = 0;  ///< |Q(v)| is at most these times the energy of v and times |v|
  Reading measure_;
  data::Findings findings_;
};

}  // namespace equiflux::goal
