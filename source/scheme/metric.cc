#include "equiflux/scheme/metric.h"

#include "equiflux/basis/operators.h"

namespace equiflux::scheme {

Components gradient_of(const basis::ReferenceCell& cell, const Matrix& rows, int degree) {
  Components gradient(cell.dim());
  for (int axis = 0; axis < cell.dim(); ++axis) gradient[axis] = basis::derivative(cell, degree, axis)(rows);
  return gradient;
}

Metric::Metric(std::vector<const mesh::Shape*> shapes, int rows_each, int degree)
    : shapes_(std::move(shapes)),
      cell_(shapes_[0]->map().reference()),
      rows_each_(rows_each),
      degree_(degree) {
  if (shapes_[0]->is_affine()) return;
  points_ = degree + 1 + shapes_[0]->extra_points();
  root_weights_ = basis::gauss(cell_, points_).weights.cwiseSqrt();
  for (const mesh::Shape* shape : shapes_) samples_.push_back(shape->samples(points_));
}

Matrix Metric::sampled(Matrix rows, int degree) const {
  if (is_affine() && degree == degree_) return rows;
  if (is_affine()) return basis::with_degree(cell_, rows, degree, degree_);
  return basis::evaluation(cell_, degree, points_)(rows) * root_weights_.asDiagonal();
}

Components Metric::sampled(Components field, int degree) const {
  for (Matrix& component : field) component = sampled(std::move(component), degree);
  return field;
}

Matrix Metric::projected(Matrix samples, int degree) const {
  if (is_affine() && degree == degree_) return samples;
  if (is_affine()) return basis::with_degree(cell_, samples, degree_, degree);
  return basis::projection(cell_, degree, points_)(samples * root_weights_.cwiseInverse().asDiagonal());
}

template <class Column>
Matrix Metric::spread(const Column& column) const {
  Matrix result(Index{rows_each_} * count(shapes_), root_weights_.size());
  algebra::with_rows(rows_each_, [&](auto rows) {
    for (Index m = 0; m < count(shapes_); ++m) {
      const double* values = column(*samples_[m]);
      for (Index n = 0; n < result.cols(); ++n)
        std::fill_n(&result(m * rows, n), static_cast<int>(rows), values[n]);
    }
  });
  return result;
}

Matrix Metric::times_density(Matrix samples) const {
  if (!is_affine())
    samples.array() *= spread([](const mesh::Shape::Samples& s) { return s.density.data(); }).array();
  return samples;
}

Components Metric::times_tensor(const Components& samples, bool inverse) const {
  Components result(samples.size());
  const auto add = [&](int i, const auto& term) {
    if (result[i].size() == 0)
      result[i] = term;
    else
      result[i] += term;
  };
  const bool diagonal =
      std::all_of(shapes_.begin(), shapes_.end(), [](const mesh::Shape* shape) { return shape->is_brick(); });
  for (int i = 0; i < cell_.dim(); ++i)
    for (int j = diagonal ? i : 0; j <= i; ++j)
      if (is_affine()) {
        Vector entry(samples[0].rows());
        for (Index m = 0; m < count(shapes_); ++m)
          std::fill_n(&entry[m * rows_each_], rows_each_,
                      (inverse ? shapes_[m]->inverse_metric() : shapes_[m]->metric())(i, j));
        add(i, entry.asDiagonal() * samples[j]);
        if (j != i) add(j, entry.asDiagonal() * samples[i]);
      } else {
        const Matrix entry = spread([&](const mesh::Shape::Samples& s) {
          return &(inverse ? s.inverse_metric : s.metric)(0, 3 * i + j);
        });
        add(i, entry.cwiseProduct(samples[j]));
        if (j != i) add(j, entry.cwiseProduct(samples[i]));
      }
  return result;
}

Vector Metric::dot(const Components& a, const Components& b) {
  Vector sums = Vector::Zero(a[0].rows());
  for (int axis = 0; axis < count(a); ++axis)
    for (Index n = 0; n < a[axis].cols(); ++n) sums += a[axis].col(n).cwiseProduct(b[axis].col(n));
  return sums;
}

}  // namespace equiflux::scheme
