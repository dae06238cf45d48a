#include "equiflux/solvers/stars.h"

#include "equiflux/support/interruption.h"

#include <string_view>
#include <unordered_map>
#include <utility>

namespace equiflux::solvers {

class Stars::Builder {
 public:
  Builder(const Space& space, const CellMatrices& matrices, Stars& stars)
      : space_(space),
        matrices_(matrices),
        stars_(stars),
        constrain_(space),
        blocks_(space.blocks().begin(), space.blocks().end()) {
    stars.columns_ = space.size();
    std::vector<std::pair<int, int>> own;  // vertex and cell
    parallel::Mail mail;
    for (int cell = 0; cell < space.grid().size(); ++cell)
      for (int c = 0; c < space.grid().reference().corners(); ++c) {
        const int vertex = space.joined(space.hat(cell, c));
        if (const int owner = space.block_of(vertex).owner; owner != parallel::rank())
          pack(vertex, part_of(vertex, cell), mail[owner]);
        else
          own.emplace_back(vertex, cell);
      }
    if (parallel::size() > 1) {
      first_column_.reserve(space.blocks().size());
      for (const Space::Block& block : space.blocks())
        first_column_[key_of(block.owner, block.name)] = block.first;
    }
    std::map<int, std::vector<Part>> received;
    for (auto& [rank, message] : parallel::exchange(std::move(mail)))
      while (!message.exhausted()) {
        const auto vertex =
            static_cast<int>(first_column_.at(key_of(parallel::rank(), message.take<long>())));
        received[vertex].push_back(unpack(message));
      }

    std::sort(own.begin(), own.end());
    position_.resize(stars_.columns_, -1);
    parallel::together([&] {
      std::vector<int> cells;
      for (auto entry = own.begin(); entry != own.end(); cells.clear()) {
        interruption::poll();
        const int vertex = entry->first;
        for (; entry != own.end() && entry->first == vertex; ++entry) cells.push_back(entry->second);
        const auto found = received.find(vertex);
        add_star(vertex, cells, found != received.end() ? found->second : std::vector<Part>());
      }
    });
    stars.halo_ = algebra::Halo(blocks_);
  }

 private:
  static long key_of(long owner, long name) { return owner << 40 | name; }

  /// One cell's share of a star.
  struct Part {
    std::vector<int> columns;
    Matrix matrix;
  };

  bool is_in_star(int vertex, int unknown) const {
    const Space::Block& block = space_.block_of(unknown);
    return !block.is_fixed && std::count(block.vertices.begin(), block.vertices.end(), vertex) > 0;
  }

  Part part_of(int vertex, int cell) {
    Part part;
    for (const Space::Term& term : space_.terms(cell))
      if (is_in_star(vertex, term.unknown) &&
          std::count(part.columns.begin(), part.columns.end(), term.unknown) == 0)
        part.columns.push_back(term.unknown);
    constrain_(cell, *matrices_[cell], part.columns, part.matrix);
    return part;
  }

  void pack(int vertex, const Part& part, Bytes& message) const {
    message.put(space_.block_of(vertex).name);
    message.put(count(part.columns));
    for (const int u : part.columns) {
      algebra::Halo::Block block = space_.block_of(u);
      block.first = u - block.first;
      message.put(block);
    }
    message.put(part.matrix.data(), part.matrix.size());
  }

  Part unpack(Bytes& message) {
    Part part{std::vector<int>(message.take<int>()), {}};
    for (int& column : part.columns) {
      const auto block = message.take<algebra::Halo::Block>();
      const auto [entry, is_new] =
          first_column_.try_emplace(key_of(block.owner, block.name), stars_.columns_);
      if (is_new)
        blocks_.push_back({block.owner, block.name,
                           std::exchange(stars_.columns_, stars_.columns_ + block.size), block.size});
      column = static_cast<int>(entry->second + block.first);
    }
    part.matrix.resize(count(part.columns), count(part.columns));
    message.take(part.matrix.data(), part.matrix.size());
    return part;
  }

  void add_star(int vertex, const std::vector<int>& cells, const std::vector<Part>& parts) {
    std::vector<int> columns;
    const auto include = [&](int column) {
      if (position_[column] >= 0) return;
      position_[column] = count(columns);
      columns.push_back(column);
    };
    for (const int cell : cells)
      for (const Space::Term& term : space_.terms(cell))
        if (position_[term.unknown] < 0 && is_in_star(vertex, term.unknown)) include(term.unknown);
    for (const Part& part : parts) std::for_each(part.columns.begin(), part.columns.end(), include);

    Matrix matrix = Matrix::Zero(count(columns), count(columns));
    for (const int cell : cells) add_cell(cell, matrix);
    for (const Part& part : parts)
      for (int j = 0; j < count(part.columns); ++j)
        for (int i = 0; i < count(part.columns); ++i)
          matrix(position_[part.columns[i]], position_[part.columns[j]]) += part.matrix(i, j);
    for (const int column : columns) position_[column] = -1;
    if (!columns.empty()) file(matrix, columns);
  }

  void add_cell(int cell, Matrix& star) {
    kept_.clear();
    for (const Space::Term& term : space_.terms(cell))
      if (position_[term.unknown] >= 0) kept_.push_back({term.mode, position_[term.unknown], term.weight});
    const Matrix& matrix = *matrices_[cell];
    for (const Space::Term& b : kept_)
      for (const Space::Term& a : kept_)
        star(a.unknown, b.unknown) += a.weight * b.weight * matrix(a.mode, b.mode);
  }

  /// Puts a star with its equals.
  void file(const Matrix& matrix, const std::vector<int>& columns) {
    constexpr Index many = 8;
    const Index size = matrix.rows();
    const auto [entry, is_new] = kind_by_hash_.try_emplace({hash_of(matrix), size}, stars_.kinds_.size());
    if (is_new) stars_.kinds_.push_back({size, algebra::RoughInverse(matrix), {}, {}});
    Kind& kind = stars_.kinds_[entry->second];
    kind.columns.insert(kind.columns.end(), columns.begin(), columns.end());
    if (count(kind.columns) == many * size)
      kind.inverse = algebra::solve_positive(matrix, Matrix::Identity(size, size));
    ++stars_.size_;
  }

  /// Stars that agree to five digits, in their diagonal and on an irregular vector, are the same to a
  /// preconditioner.
  static std::size_t hash_of(const Matrix& matrix) {
    constexpr double golden_ratio = 1.618033988749895;
    const Vector scale = matrix.diagonal().cwiseSqrt().cwiseInverse();
    const Eigen::ArrayXd multiples = golden_ratio * Eigen::ArrayXd::LinSpaced(scale.size(), 1, count(scale));
    const Vector probe = scale.array() * (1 + multiples - multiples.floor());
    Matrix rounded(scale.size(), 2);
    rounded << scale.array().log(), scale.cwiseProduct(algebra::times(matrix, probe));
    rounded = (1e5 * rounded).array().round() + 0.0;  // adding 0 makes one of −0 and 0
    return std::hash<std::string_view>()({reinterpret_cast<const char*>(rounded.data()), bytes_of(rounded)});
  }

  const Space& space_;
  const CellMatrices& matrices_;
  Stars& stars_;
  Constrainer<Matrix> constrain_;
  std::vector<algebra::Halo::Block> blocks_;
  std::unordered_map<long, Index> first_column_;
  std::map<std::pair<std::size_t, Index>, std::size_t> kind_by_hash_;
  std::vector<int> position_;      ///< of each column in the star at hand, or −1
  std::vector<Space::Term> kept_;  ///< a cell's terms in it, with those positions
};

Stars::Stars(const Space& space, const CellMatrices& matrices) {
  const Builder builder(space, matrices, *this);
}

void Stars::add_stacked(const Kind& kind, const Matrix& residual, Matrix& sum) {
  const Index size = kind.size;
  const Index stars = count(kind.columns) / size;
  algebra::with_rows(static_cast<int>(residual.rows()), [&](auto rows) {
    for (Index first = 0, step = algebra::batch_size(size); first < stars; first += step) {
      const Index members = std::min(step, stars - first);
      const int* columns = &kind.columns[first * size];
      Matrix stacked(members * rows, size);
      for (Index m = 0; m < members; ++m)
        for (Index i = 0; i < size; ++i)
          algebra::copy(rows, &residual(0, columns[m * size + i]), &stacked(m * rows, i));
      stacked = algebra::times(stacked, kind.inverse);
      for (Index m = 0; m < members; ++m)
        for (Index i = 0; i < size; ++i)
          algebra::add_scaled(rows, 1, &stacked(m * rows, i), &sum(0, columns[m * size + i]));
    }
  });
}

Matrix Stars::operator()(const Matrix& residual) const {
  Matrix extended(residual.rows(), columns_);
  extended.leftCols(residual.cols()) = residual;
  halo_.distribute(extended);
  Matrix sum = Matrix::Zero(residual.rows(), columns_);
  std::vector<algebra::RoughInverse::Lanes> scratch;
  for (const Kind& kind : kinds_)
    if (kind.inverse.size() > 0)
      add_stacked(kind, extended, sum);
    else
      for (Index first = 0; first < count(kind.columns); first += kind.size)
        kind.rough.add(&kind.columns[first], extended, sum, scratch);
  halo_.collect(sum);
  sum.conservativeResize(Eigen::NoChange, residual.cols());
  return sum;
}

}  // namespace equiflux::solvers
