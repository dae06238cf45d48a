#include "equiflux/scheme/response_samples.h"

#include "equiflux/basis/quadrature.h"
#include "equiflux/data/radiation_check.h"

namespace equiflux::scheme {

SampleSites::SampleSites(const spaces::SlabMesh& mesh, algebra::Batch subcells, int face,
                         const Matrix& points, std::vector<double> times)
    : mesh_(&mesh),
      subcells_(std::move(subcells)),
      points_(face < 0 ? points : mesh.reference().face(face).placement.of_rows(points)),
      times_(std::move(times)) {}

const std::array<Matrix, 3>& SampleSites::coordinates() const {
  if (coordinates_[0].size() > 0) return coordinates_;
  const Index rows = count(times_);
  for (Matrix& coordinate : coordinates_) coordinate.resize(rows * count(subcells_), points_.rows());
  for (Index i = 0; i < count(subcells_); ++i) {
    const Matrix points = (*mesh_)[subcells_[i]].cell->map.of_rows(points_);
    for (int axis = 0; axis < 3; ++axis)
      coordinates_[axis].middleRows(i * rows, rows).rowwise() = points.col(axis).transpose();
  }
  return coordinates_;
}

std::array<double, 4> SampleSites::event(Index row, Index column) const {
  const std::array<Matrix, 3>& x = coordinates();
  return {x[0](row, column), x[1](row, column), x[2](row, column), times_[row % count(times_)]};
}

Matrix SampleSites::operator()(const formula::Program& program, const Matrix& temperatures) const try {
  const auto at_time = [&](const auto& rows, double t) {
    const Matrix u = temperatures(rows, Eigen::all);
    std::array<Matrix, 3> x;
    formula::Points points{{}, u.size(), u.data()};
    for (int axis = 0; axis < 3 && program.expression().depends_on(formula::space_mask); ++axis) {
      x[axis] = coordinates()[axis](rows, Eigen::all);
      points.coordinates[axis] = x[axis].data();
    }
    Matrix values(u.rows(), u.cols());
    program.evaluate(points, {t}, values.data());
    return values;
  };
  if (!program.expression().depends_on(formula::time_mask)) return at_time(Eigen::all, times_[0]);
  Matrix values(temperatures.rows(), temperatures.cols());
  for (int j = 0; j < count(times_); ++j) {
    const auto rows = Eigen::seqN(j, count(subcells_), count(times_));
    values(rows, Eigen::all) = at_time(rows, times_[j]);
  }
  return values;
} catch (const InputError&) {
  // Again one by one, so that the message has the place and the time even if the formula does not.
  for (Index column = 0; column < temperatures.cols(); ++column)
    for (Index row = 0; row < temperatures.rows(); ++row)
      program(event(row, column), temperatures(row, column));
  throw;
}

Matrix SampleSites::positive(const data::Response& response, const Matrix& temperatures) const {
  return (*this)(response.value, temperatures).unaryExpr([](double value) {
    return value > 0 ? value : data::instead_of_negative;
  });
}

void SampleSites::check_positive(const data::Response& response, const Matrix& temperatures) const {
  const Matrix values = (*this)(response.value, temperatures);
  Index row = 0;
  Index column = 0;
  if (const double least = values.minCoeff(&row, &column); least <= 0) {
    const auto [x, y, z, t] = event(row, column);
    refuse(
        "{} is {:g} at x = {:g}, y = {:g}, z = {:g}, t = {:g}, where u = {:g}.\nIt must stay positive. "
        "Correct it "
        "for that temperature, or limit it with max.",
        response.value.label(), least * response.unit, x, y, z, t, temperatures(row, column));
  }
}

Matrix stored_since(const SampleSites& sites, const data::Nonlinearity& nonlinearity,
                    const data::Response& storage, const Matrix& before, const Matrix& temperatures) {
  const Matrix spread = Matrix::Ones(temperatures.rows() / before.rows(), 1);
  if (data::Enthalpy* enthalpy = nonlinearity.enthalpy(storage)) {
    const auto integral = [&](double u) { return (*enthalpy)(u); };
    return temperatures.unaryExpr(integral) - algebra::combine_rows(spread, before.unaryExpr(integral));
  }

  // One that depends on the place has a rule between each two of its seams.
  constexpr int points = 6;
  const basis::Rule& rule = basis::gauss_line(points);
  constexpr int most_seams = 8;
  std::vector<double> ends{-HUGE_VAL};
  for (const data::Seam& seam : storage.seams)
    if (count(storage.seams) <= most_seams) ends.push_back(seam.where.middle());
  ends.push_back(HUGE_VAL);
  Matrix sum = Matrix::Zero(temperatures.rows(), temperatures.cols());
  for (int n = 0; n + 1 < count(ends); ++n) {
    const auto within = [&](const Matrix& u) -> Matrix { return u.cwiseMax(ends[n]).cwiseMin(ends[n + 1]); };
    const Matrix from = algebra::combine_rows(spread, within(before));
    const Matrix length = within(temperatures) - from;
    for (int j = 0; j < points; ++j)
      sum +=
          rule.weights[j] * length.cwiseProduct(sites.positive(storage, from + rule.points(j, 0) * length));
  }
  return sum;
}

void check_reach(const SampleSites& sites, const data::Nonlinearity& nonlinearity,
                 const data::Response& response, const Matrix& temperatures) {
  constexpr double looseness = 2e-3;  // of the range's ends, as searches find them
  const data::Interval range = nonlinearity.range();
  const auto margin = [&](double end) {
    return std::min(looseness * std::max(std::abs(end), 1.0), range.width() / 2);
  };
  for (const double sign : {1.0, -1.0}) {
    Index row = 0;
    Index column = 0;
    const double computed = sign * (sign * temperatures).minCoeff(&row, &column);
    const double u =
        std::min(std::max(computed, range.low + margin(range.low)), range.high - margin(range.high));
    if (const std::optional<double> zero = nonlinearity.absolute_zero(); zero && u < *zero)
      data::refuse_below_zero("The temperature", u, *zero, sites.event(row, column));
    if (!response.typed.tables().empty()) response.typed.check_tables(sites.event(row, column), u);
  }
}

}  // namespace equiflux::scheme
