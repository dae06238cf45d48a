#include "equiflux/solvers/stars.h"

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
        const int vertex = space.hat(cell, c);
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
    for (auto entry = own.begin(); entry != own.end();) {
      const int vertex = entry->first;
      std::vector<Part> parts;
      for (; entry != own.end() && entry->first == vertex; ++entry)
        parts.push_back(part_of(vertex, entry->second));
      if (const auto found = received.find(vertex); found != received.end())
        parts.insert(parts.end(), found->second.begin(), found->second.end());
      add_star(parts);
    }
    stars.halo_ = algebra::Halo(blocks_);
  }

 private:
  static long key_of(long owner, long name) { return owner << 40 | name; }

  /// One cell's share of a star.
  struct Part {
    std::vector<int> columns;
    Matrix matrix;
  };

  Part part_of(int vertex, int cell) {
    Part part;
    for (const Space::Term& term : space_.terms(cell)) {
      const Space::Block& block = space_.block_of(term.unknown);
      const bool in_star =
          !block.is_fixed && std::count(block.vertices.begin(), block.vertices.end(), vertex) > 0;
      if (in_star && (!space_.skeleton().has_hanging(cell) ||
                      std::count(part.columns.begin(), part.columns.end(), term.unknown) == 0))
        part.columns.push_back(term.unknown);
    }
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

  void add_star(std::vector<Part>& parts) {
    position_.resize(stars_.columns_, -1);
    std::vector<int> columns;
    for (Part& part : parts)
      for (int& column : part.columns) {
        if (position_[column] < 0) {
          position_[column] = count(columns);
          columns.push_back(column);
        }
        column = position_[column];
      }
    for (const int column : columns) position_[column] = -1;
    if (columns.empty()) return;
    Matrix matrix = Matrix::Zero(count(columns), count(columns));
    for (const Part& part : parts) matrix(part.columns, part.columns) += part.matrix;

    // Stars that agree to five digits are the same to a preconditioner.

    const Vector scale = matrix.diagonal().cwiseSqrt().cwiseInverse();
    Matrix rounded = (scale.asDiagonal() * matrix * scale.asDiagonal() * 1e5).array().round() + 0.0;
    rounded.diagonal() = (1e5 * matrix.diagonal().array().log()).round();
    const std::size_t hash =
        std::hash<std::string_view>()({reinterpret_cast<const char*>(rounded.data()), bytes_of(rounded)});
    const auto [entry, is_new] = kind_by_hash_.try_emplace({hash, matrix.rows()}, stars_.kinds_.size());
    if (is_new)
      stars_.kinds_.push_back(
          {algebra::solve_positive(matrix, Matrix::Identity(matrix.rows(), matrix.rows())), {}});
    std::vector<int>& all = stars_.kinds_[entry->second].columns;
    all.insert(all.end(), columns.begin(), columns.end());
  }

  const Space& space_;
  const CellMatrices& matrices_;
  Stars& stars_;
  Constrainer<Matrix> constrain_;
  std::vector<algebra::Halo::Block> blocks_;
  std::unordered_map<long, Index> first_column_;
  std::map<std::pair<std::size_t, Index>, std::size_t> kind_by_hash_;
  std::vector<int> position_;
};

Stars::Stars(const Space& space, const CellMatrices& matrices) {
  const Builder builder(space, matrices, *this);
}

Matrix Stars::operator()(const Matrix& residual) const {
  Matrix extended(residual.rows(), columns_);
  extended.leftCols(residual.cols()) = residual;
  halo_.distribute(extended);
  Matrix sum = Matrix::Zero(residual.rows(), columns_);
  algebra::with_rows(static_cast<int>(residual.rows()), [&](auto rows) {
    for (const Kind& kind : kinds_) {
      const Index size = kind.inverse.rows();
      const Index stars = count(kind.columns) / size;
      for (Index first = 0, step = algebra::batch_size(size); first < stars; first += step) {
        const Index members = std::min(step, stars - first);
        const int* columns = &kind.columns[first * size];
        Matrix stacked = Matrix::Zero(members * rows, size);
        for (Index m = 0; m < members; ++m)
          for (Index i = 0; i < size; ++i)
            algebra::add_scaled(rows, 1, &extended(0, columns[m * size + i]), &stacked(m * rows, i));
        stacked = algebra::times(stacked, kind.inverse);
        for (Index m = 0; m < members; ++m)
          for (Index i = 0; i < size; ++i)
            algebra::add_scaled(rows, 1, &stacked(m * rows, i), &sum(0, columns[m * size + i]));
      }
    }
  });
  halo_.collect(sum);
  sum.conservativeResize(Eigen::NoChange, residual.cols());
  return sum;
}

}  // namespace equiflux::solvers
