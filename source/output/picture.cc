#include "equiflux/output/picture.h"

#include "equiflux/basis/polynomials.h"
#include "equiflux/support/parallel.h"

#include <algorithm>

namespace equiflux::output {
namespace {

using basis::ReferenceCell;

/// They take about 2 MB in the report. A mesh with few faces is cut into about the second number, so that it
/// looks smooth.
constexpr std::size_t most_triangles = 80'000;
constexpr double smooth_triangles = 8000;

/// A triangle, a square, or a strip along a line, cut into smaller triangles.
struct Pattern {
  Matrix points;  ///< as rows
  std::vector<std::array<std::uint32_t, 3>> triangles;
};

Pattern pattern_of(const ReferenceCell& piece, int parts) {
  const std::uint32_t across = parts + 1;
  const int rows = piece.dim() == 1 ? 1 : parts;
  Pattern pattern{Matrix::Zero(Index{across} * (rows + 1), 3), {}};
  for (int j = 0; j <= rows; ++j)
    for (int i = 0; i <= parts; ++i) {
      const std::uint32_t n = i + j * across;
      const int reach = piece.is_simplex() ? parts - j : parts;  // points beyond a triangle repeat its last
      pattern.points.row(n) = Point(std::min(i, reach), piece.dim() == 1 ? 0 : j, 0) / parts;
      if (j == rows || i >= reach) continue;
      pattern.triangles.push_back({n, n + 1, n + across});
      if (!piece.is_simplex() || i + 1 < reach)
        pattern.triangles.push_back({n + 1, n + across + 1, n + across});
    }
  return pattern;
}

/// The cells of a plane or linear mesh, or the outer faces of a solid one: each as its cell and the entity
/// there.
std::vector<std::pair<int, int>> visible_pieces(const mesh::Grid& grid) {
  const ReferenceCell& cell = grid.reference();
  std::vector<std::pair<int, int>> pieces;
  for (int i = 0; i < grid.size(); ++i) {
    if (cell.dim() < 3) pieces.emplace_back(i, count(cell.entities()) - 1);
    for (int f = 0; f < cell.faces() && cell.dim() == 3; ++f)
      if (const int side = grid[i].boundaries[f];
          side >= 0 && grid.coarse().trees[grid[i].id.tree].boundaries[side] != grid.coarse().contact_region)
        pieces.emplace_back(i, cell.face_entity(f));
  }
  return pieces;
}

Skin own_skin(const scheme::Slab& slab, const std::vector<double>& errors) {
  constexpr int most_parts = 32;
  constexpr double strip = 0.08;  // of a line's length
  const mesh::Grid& grid = slab.mesh->grid();
  const ReferenceCell& cell = grid.reference();
  const ReferenceCell piece = cell.of_dim(std::min(cell.dim(), 2));
  const std::vector<std::pair<int, int>> pieces = visible_pieces(grid);
  const double each =
      smooth_triangles / parallel::sum(static_cast<double>(pieces.size())) / (piece.is_simplex() ? 1 : 2);
  const Pattern pattern =
      pattern_of(piece, std::clamp(static_cast<int>(std::ceil(std::sqrt(each))), 1, most_parts));
  const Matrix at_end = basis::value_at(slab.step.degree, 1);
  const auto [low, high] = grid.coarse().bounding_box();

  Skin skin;
  std::map<std::pair<int, int>, Matrix> modes;  // by degree and entity
  for (const auto& [i, entity] : pieces) {
    const Matrix points = cell.entities()[entity].placement.of_rows(pattern.points);
    Matrix& values = modes[{grid.degree(i), entity}];
    if (values.size() == 0) values = basis::modes_at(cell, grid.degree(i), points);
    const Matrix temperatures = algebra::times(slab.on_cells.combined(at_end, i), values);
    const Matrix places = grid[i].map.of_rows(points);
    const auto first = static_cast<std::uint32_t>(skin.vertices.size());
    for (Index n = 0; n < points.rows(); ++n) {
      Eigen::Vector3f x = (Point(places.row(n)) - low).cast<float>();
      if (cell.dim() == 1 && 2 * n >= points.rows()) x[1] = static_cast<float>(strip * (high - low).norm());
      skin.vertices.push_back({{x[0], x[1], x[2]}, temperatures(0, n)});
    }
    const auto density = static_cast<float>(errors[i] / std::abs(grid[i].map.density(cell.centre())));
    for (const auto& [a, b, c] : pattern.triangles)
      skin.triangles.push_back({{first + a, first + b, first + c}, density});
  }
  return skin;
}

Skin gathered(const Skin& own) {
  Bytes message;
  message.put(own.vertices.size());
  message.put(own.vertices.data(), own.vertices.size());
  message.put(own.triangles.data(), own.triangles.size());
  parallel::Mail mail;
  mail[0] = std::move(message);
  Skin all;
  for (auto& [rank, part] : parallel::exchange(std::move(mail))) {
    const auto first = static_cast<std::uint32_t>(all.vertices.size());
    for (auto left = part.take<std::size_t>(); left > 0; --left)
      all.vertices.push_back(part.take<Skin::Vertex>());
    while (!part.exhausted())
      for (std::uint32_t& corner : all.triangles.emplace_back(part.take<Skin::Triangle>()).corners)
        corner += first;
  }
  return all;
}

}  // namespace

Picture picture_of(const Finished& finished) {
  const mesh::Grid& grid = finished.slab.mesh->grid();
  Picture picture{{}, std::vector<double>(grid.coarse().materials.size()), finished.goal != nullptr};
  std::vector<double> errors(grid.size());
  for (int i = 0; i < grid.size(); ++i) {
    const estimate::PaperTerms& terms = finished.indicators.cells[i].paper;
    errors[i] = picture.is_of_goal ? (*finished.goal)[i] : terms.flux + terms.jump + terms.oscillation;
    picture.errors[grid.coarse().trees[grid[i].id.tree].material] += errors[i];
  }
  parallel::sum(picture.errors);
  picture.skin = welded(gathered(own_skin(finished.slab, errors)), most_triangles);
  return picture;
}

}  // namespace equiflux::output
