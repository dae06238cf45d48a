#include "equiflux/flux/gap_weights.h"

namespace equiflux::flux {
namespace {

/// What the subcells add up for each face.
enum FaceSum { holders_resistance, others_resistance, slow_penalty, fast_cells, face_sums };

class Builder {
 public:
  Builder(const spaces::SlabMesh& mesh, const FaceUnknowns& unknowns, const data::Model& model,
          const Slack& slack, GapWeights& weights)
      : mesh_(mesh),
        unknowns_(unknowns),
        model_(model),
        slack_(slack),
        weights_(weights),
        diagonal_(Matrix::Zero(1, unknowns.columns())),
        sums_(Matrix::Zero(face_sums, unknowns.faces())) {}

  void build() {
    weights_.network = {Vector(unknowns_.faces()), Vector::Zero(mesh_.size()), Vector(mesh_.size())};
    for (const algebra::Batch& subcells : mesh_.batches()) weights_.batches.push_back(weigh_batch(subcells));
    unknowns_.halo().sum(diagonal_);
    unknowns_.face_halo().sum(sums_);
    weigh_faces(boundary_penalties());
  }

 private:
  bool is_slow(int m) const { return slack_.is_slow(*mesh_[m].cell, mesh_[m].degree); }

  GapWeights::OfBatch weigh_batch(const algebra::Batch& subcells) {
    const auto basis =
        gap_basis(mesh_.reference(), mesh_.flux_degree(subcells[0]), *mesh_.grid().coarse().cache);
    const bool any_slow = std::any_of(subcells.begin(), subcells.end(), [&](int m) { return is_slow(m); });
    const Index bubbles = basis->solenoidal() - basis->on_faces();
    GapWeights::OfBatch batch{
        basis, Matrix(count(subcells), basis->diagonals.cols()), Vector::Zero(count(subcells)),
        Matrix::Zero(count(subcells), bubbles + (any_slow ? basis->divergence_modes : 0))};
    for (Index i = 0; i < count(subcells); ++i) {
      const int m = subcells[i];
      const mesh::Cell& cell = *mesh_[m].cell;
      const double conductance = model_.coefficients(cell).conductance();
      for (int a = 0, entry = 0; a < mesh_.reference().dim(); ++a)
        for (int b = 0; b <= a; ++b)
          batch.resistance(i, entry++) = cell.shape->inverse_metric()(a, b) / conductance;

      const Vector energies = basis->energies(*cell.shape) / conductance;
      batch.inverse_diagonal.row(i).head(bubbles) =
          energies.segment(basis->on_faces(), bubbles).cwiseInverse();
      weights_.network.capacities[m] = model_.coefficients(cell).thermal_mass();
      if (is_slow(m)) {
        weights_.network.leaks[m] = slack_.storage(cell);
        batch.penalty[i] = 1 / slack_.storage(cell);
        batch.inverse_diagonal.row(i).tail(basis->divergence_modes) =
            1 / (energies.tail(basis->divergence_modes).array() + batch.penalty[i]);
      }
      for (int f = 0; f < mesh_.reference().faces(); ++f)
        add_side(unknowns_.side(m, f), energies.segment(f * basis->face_modes, basis->face_modes),
                 batch.penalty[i]);
    }
    return batch;
  }

  void add_side(const FaceUnknowns::Side& side, const Eigen::Ref<const Vector>& energies, double penalty) {
    auto diagonal = diagonal_.row(0).segment(side.first, side.modes);
    if (side.transfer == nullptr)
      diagonal += energies.head(side.modes);
    else
      diagonal += side.transfer->cwiseAbs2().lazyProduct(energies);
    // A large face's odd modes have a mean on a small one, so to change them would upset its cell's balance.
    constexpr double round_off = 1e-12;
    for (Index mode = 1; mode < side.modes && side.transfer != nullptr && penalty == 0; ++mode)
      if (std::abs((*side.transfer)(mode, 0)) > round_off) diagonal[mode] = HUGE_VAL;
    sums_(side.is_holder() ? holders_resistance : others_resistance, side.face) +=
        square(side.share) * energies[0];
    sums_(slow_penalty, side.face) += square(side.share) * penalty;
    sums_(fast_cells, side.face) += penalty == 0 ? 1 : 0;
  }

  /// For each face; infinite where ρ is held at 0.
  Vector boundary_penalties() const {
    Vector penalties = Vector::Zero(unknowns_.faces());
    for (const auto [m, f] : mesh_.boundary()) {
      const mesh::Cell& cell = *mesh_[m].cell;
      if (model_.condition(cell, f).is_dirichlet()) continue;
      double& penalty = penalties[unknowns_.side(m, f).face];
      if (is_slow(m))
        penalty = 1 / (slack_.film(cell, f) + slack_.skin(cell, f));
      else
        penalty = slack_.has_film(cell, f) ? 1 / slack_.film(cell, f) : HUGE_VAL;
    }
    return penalties;
  }

  void weigh_faces(const Vector& penalties) {
    weights_.holders_part.resize(unknowns_.faces());
    weights_.penalty.resize(unknowns_.faces());
    weights_.inverse_diagonal.resize(unknowns_.columns());
    for (int face = 0; face < unknowns_.faces(); ++face) {
      const double resistance =
          sums_(holders_resistance, face) + sums_(others_resistance, face) + penalties[face];
      weights_.network.conductances[face] = 1 / resistance;
      weights_.holders_part[face] = sums_(holders_resistance, face) / resistance;
      weights_.penalty[face] = std::isfinite(penalties[face]) ? penalties[face] : 0;

      const int mean = unknowns_.first_column(face);
      for (int column = mean; column < unknowns_.first_column(face + 1); ++column)
        weights_.inverse_diagonal[column] = 1 / (diagonal_(column) + penalties[face]);
      // To change a face's mean would upset the balance of the cells at it.
      weights_.inverse_diagonal[mean] =
          sums_(fast_cells, face) > 0 ? 0 : 1 / (resistance + sums_(slow_penalty, face));
    }
  }

  const spaces::SlabMesh& mesh_;
  const FaceUnknowns& unknowns_;
  const data::Model& model_;
  const Slack& slack_;
  GapWeights& weights_;
  Matrix diagonal_, sums_;
};

}  // namespace

GapWeights::GapWeights(const spaces::SlabMesh& mesh, const FaceUnknowns& unknowns, const data::Model& model,
                       const Slack& slack) {
  Builder(mesh, unknowns, model, slack, *this).build();
}

}  // namespace equiflux::flux
