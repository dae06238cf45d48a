#include "equiflux/data/formula_medium.h"

#include <Eigen/LU>

#include <algorithm>

namespace equiflux::data {
namespace {

using mesh::Map;
using Fit = mesh::Medium::Fit;

/// How closely polynomials should follow a coefficient, relatively, and their highest degree. Each degree
/// costs one more Gauss point along each axis. What they leave is in the bound, and falls as cells are split.
struct Effort {
  double gap;
  int degree;
};
Effort effort_for(int dim) {
  return dim == 1 ? Effort{1e-13, 20} : dim == 2 ? Effort{1e-11, 12} : Effort{1e-7, 6};
}

/// κ⁻¹ only weighs norms, which may be a little too large.
constexpr Effort for_weights{1e-3, 6};

/// The range of a law on a part of its cell or face, in multiples of `unit`.
struct PartRange {
  PartRange(const Law& law, const Site& site, const Tensor& unit, bool can_insulate) {
    constexpr int windows = 12;
    constexpr double harmless_contrast = 1e4;
    const int size = law.formula->size();
    const Vector ratios =
        algebra::eigenpairs(law.central.topLeftCorner(size, size), unit.topLeftCorner(size, size)).values;
    const Interval of_cell{law.range.low * ratios.minCoeff(), law.range.high * ratios.maxCoeff()};
    const auto range = [&](TensorFormula::Rim rim) {
      const Interval own = law.formula->range(site, unit, windows, rim).values;
      return Interval{std::max(own.low, of_cell.low), std::min(own.high, of_cell.high)};
    };
    values = range(TensorFormula::Rim::left_out);
    // A film as thin as the round-off between two parts matters if its contrast is great.
    const auto is_far_beyond = [&](const Interval& other) {
      return other.high > harmless_contrast * values.high ||
             (can_insulate && other.low * harmless_contrast < values.low);
    };
    if (!is_far_beyond(of_cell)) return;
    const Interval with_rim = range(TensorFormula::Rim::included);
    has_stark_rim = is_far_beyond(with_rim);
    if (has_stark_rim) values = with_rim;
  }

  /// No polynomial is tried if the rim counts, since they are fitted without it.
  int degree_for(const Effort& effort) const { return has_stark_rim ? -1 : effort.degree; }

  Interval values;
  bool has_stark_rim = false;
};

/// In multiples of the typical value.
Fit fit_scalar(const Law& law, const Site& site) {
  if (!law.formula) return {};
  const Tensor unit = Point(law.typical, 1, 1).asDiagonal();
  const PartRange range(law, site, unit, false);
  const Effort effort = effort_for(std::max(site.dim(), 1));
  return law.formula->fit(site, unit, range.values, effort.gap * range.values.high, range.degree_for(effort));
}

Vector scalar_values(const Law& law, const Domain& domain, const Matrix& points) {
  Vector values = Vector::Ones(points.rows());
  if (!law.formula) return values;
  const std::vector<Tensor> tensors = (*law.formula)(domain.of_rows(points));
  for (int n = 0; n < count(tensors); ++n) values[n] = tensors[n](0, 0) / law.typical;
  return values;
}

class FormulaMedium : public mesh::Medium {
 public:
  FormulaMedium(Law conductivity, Law capacity, std::array<Law, 6> transfer, Formulas formulas)
      : conductivity_(std::move(conductivity)),
        capacity_(std::move(capacity)),
        transfer_(std::move(transfer)),
        formulas_(std::move(formulas)) {}

  const Formulas& formulas() const override { return formulas_; }

  bool varies() const override {
    return conductivity_.formula || capacity_.formula ||
           std::any_of(transfer_.begin(), transfer_.end(),
                       [](const Law& law) { return law.formula != nullptr; });
  }

  Conduction conduction_on(const Map& part) const override {
    const int dim = part.reference().dim();
    if (!conductivity_.formula) return {relative(conductivity_.central, dim), {}, {}};
    const Site site{Domain(part), {}};
    const Tensor central = conductivity_.formula->at(part(part.reference().centre()));
    const PartRange part_range(conductivity_, site, central, true);
    const Interval& range = part_range.values;
    const Effort effort = effort_for(dim);
    return {relative(central, dim),
            conductivity_.formula->fit(site, central, range, effort.gap * range.low,
                                       part_range.degree_for(effort)),
            conductivity_.inverse->fit(site, central.inverse(), {1 / range.high, 1 / range.low},
                                       for_weights.gap / range.high, part_range.degree_for(for_weights))};
  }

  Fit capacity_on(const Map& part) const override { return fit_scalar(capacity_, {Domain(part), {}}); }

  Fit transfer_on(const Map& part, int face, int coarse_face) const override {
    return fit_scalar(transfer_[coarse_face], {Domain(part, &part.reference().face(face)), {}});
  }

  std::vector<Tensor> conductivities(const Map& part, const Matrix& points) const override {
    std::vector<Tensor> tensors = conductivity_.formula
                                      ? (*conductivity_.formula)(part.of_rows(points))
                                      : std::vector<Tensor>(points.rows(), conductivity_.central);
    for (Tensor& tensor : tensors) tensor = relative(tensor, part.reference().dim());
    return tensors;
  }

  Vector capacities(const Map& part, const Matrix& points) const override {
    return scalar_values(capacity_, Domain(part), points);
  }

  Vector transfers(const Map& part, int face, int coarse_face, const Matrix& points) const override {
    return scalar_values(transfer_[coarse_face], Domain(part, &part.reference().face(face)), points);
  }

 private:
  /// A value of the conductivity's formula as a tensor, over the typical one.
  Tensor relative(Tensor value, int dim) const {
    if (!conductivity_.is_tensor) value.diagonal().head(dim).setConstant(double{value(0, 0)});
    value.topLeftCorner(dim, dim) /= conductivity_.typical;
    return value;
  }

  Law conductivity_, capacity_;
  std::array<Law, 6> transfer_;
  Formulas formulas_;
};

}  // namespace

std::shared_ptr<const mesh::Medium> make_medium(Law conductivity, Law capacity, std::array<Law, 6> transfer,
                                                mesh::Medium::Formulas formulas) {
  return std::make_shared<const FormulaMedium>(std::move(conductivity), std::move(capacity),
                                               std::move(transfer), std::move(formulas));
}

}  // namespace equiflux::data
