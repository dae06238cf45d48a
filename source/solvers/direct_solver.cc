#include "equiflux/solvers/direct_solver.h"

#include "equiflux/algebra/factorization.h"

#include <variant>

namespace equiflux::solvers {
namespace {

class DirectSolver : public CondensedSolver {
 public:
  DirectSolver(const ShiftedSystems& systems, const DirectPlan& plan)
      : systems_(systems), plan_(plan), kind_of_(plan.cell_unknowns.size()) {
    const CellKind* first_alike = nullptr;
    for (const CellKind& kind : systems.kinds()) {
      if (first_alike == nullptr || !kind.is_like(*first_alike)) first_alike = &kind;
      for (const int cell : kind.cells) kind_of_[cell] = first_alike;
    }
    const auto shifts = static_cast<int>(systems.shifts().size());
    factors_.resize(shifts);
    for (int round = 0; round < shifts; round += parallel::size()) {
      parallel::Mail mail;
      for (int s = round; s < std::min(shifts, round + parallel::size()); ++s)
        if (s - round != parallel::rank())
          for_shift(s, [&](auto scalar) { pack<decltype(scalar)>(s, mail[s - round]); });
      mail = parallel::exchange(std::move(mail));
      if (const int s = round + parallel::rank(); s < shifts)
        for_shift(s, [&](auto scalar) { factor<decltype(scalar)>(s, mail); });
    }
  }

  Report solve(Matrix& function, double /*tolerance*/) override {
    const Space& space = systems_.space();
    const Index rows = function.rows();
    std::vector<double> whole(rows * plan_.elimination->size);
    for (int u = 0; u < space.size(); ++u)
      if (plan_.numbers[u] >= 0 && (parallel::size() == 1 || space.block_of(u).owner == parallel::rank()))
        std::copy_n(&function(0, u), rows, &whole[plan_.numbers[u] * rows]);
    parallel::sum(whole);
    Eigen::Map<ComplexMatrix> values(reinterpret_cast<Complex*>(whole.data()), rows / 2,
                                     plan_.elimination->size);
    for (int s = 0; s < count(factors_); ++s)
      if (const auto* real = std::get_if<algebra::Factorization<double>>(&factors_[s])) {
        Matrix row = values.row(s).real();
        real->solve(row);
        values.row(s) = row.cast<Complex>();
      } else if (const auto* complex = std::get_if<algebra::Factorization<Complex>>(&factors_[s])) {
        ComplexMatrix row = values.row(s);
        complex->solve(row);
        values.row(s) = row;
      } else {
        values.row(s).setZero();
      }
    parallel::sum(whole);
    for (int u = 0; u < space.size(); ++u)
      if (plan_.numbers[u] >= 0) std::copy_n(&whole[plan_.numbers[u] * rows], rows, &function(0, u));
    return {};
  }

 private:
  template <class Scalar>
  using Dense = typename algebra::Factorization<Scalar>::Dense;

  template <class Work>
  void for_shift(int s, const Work& work) const {
    if (systems_.shifts()[s].imag() == 0)
      work(double());
    else
      work(Complex());
  }

  /// Gives each own cell's matrix, computing that of a kind with several cells only once.
  template <class Scalar>
  auto cell_matrices(int s) const {
    return [this, s, constrain = Constrainer<Dense<Scalar>>(systems_.space()),
            known = std::map<const CellKind*, Dense<Scalar>>()](int cell, Dense<Scalar>& result) mutable {
      const CellKind* kind = kind_of_[cell];
      Dense<Scalar>& matrix = known[kind->cells.size() > 1 ? kind : nullptr];
      if (matrix.size() == 0 || kind->cells.size() == 1) {
        if constexpr (std::is_same_v<Scalar, double>)
          matrix = systems_.cell_matrix(*kind, systems_.shifts()[s].real());
        else
          matrix = systems_.cell_matrix(*kind, systems_.shifts()[s]);
      }
      constrain(cell, matrix, plan_.cell_unknowns[cell], result);
    };
  }

  template <class Scalar>
  void pack(int s, Bytes& message) const {
    auto matrix_of = cell_matrices<Scalar>(s);
    Dense<Scalar> matrix;
    for (int cell = 0; cell < count(kind_of_); ++cell) {
      matrix_of(cell, matrix);
      message.put(plan_.first_cell + cell);
      message.put(matrix.data(), matrix.size());
    }
  }

  template <class Scalar>
  void factor(int s, parallel::Mail& mail) {
    std::map<int, Dense<Scalar>> received;
    for (auto& [rank, message] : mail)
      while (!message.exhausted()) {
        const int element = message.template take<int>();
        Dense<Scalar>& matrix = received[element];
        matrix.resize(count(plan_.elimination->elements[element]),
                      count(plan_.elimination->elements[element]));
        message.take(matrix.data(), matrix.size());
      }
    mail.clear();
    auto matrix_of = cell_matrices<Scalar>(s);
    Dense<Scalar> matrix;
    factors_[s].template emplace<algebra::Factorization<Scalar>>(
        plan_.elimination, [&](int element) -> const Dense<Scalar>& {
          if (const auto found = received.find(element); found != received.end()) return found->second;
          matrix_of(element - plan_.first_cell, matrix);
          return matrix;
        });
  }

  const ShiftedSystems& systems_;
  const DirectPlan& plan_;
  std::vector<const CellKind*> kind_of_;
  std::vector<std::variant<std::monostate, algebra::Factorization<double>, algebra::Factorization<Complex>>>
      factors_;
};

}  // namespace

DirectPlan::DirectPlan(const Space& space)
    : numbers(space.global_numbers([](const Space::Block& block) { return !block.is_fixed; })),
      first_cell(static_cast<int>(parallel::sum_before(space.grid().size()))) {
  std::vector<int> block_ends;
  for (const Space::Block& block : space.blocks())
    if (block.owner == parallel::rank() && !block.is_fixed)
      block_ends.push_back(static_cast<int>(numbers[block.first]) + block.size);
  std::vector<int> block_starts = parallel::all_gather(block_ends);
  block_starts.insert(block_starts.begin(), 0);

  std::vector<int> listing;
  for (int cell = 0; cell < space.grid().size(); ++cell) {
    const std::vector<int>& unknowns = cell_unknowns.emplace_back(free_unknowns(space, cell));
    listing.push_back(count(unknowns));
    for (const int u : unknowns) listing.push_back(static_cast<int>(numbers[u]));
  }
  listing = parallel::all_gather(listing);
  std::vector<std::vector<int>> elements;
  for (auto entry = listing.begin(); entry != listing.end(); entry += 1 + *entry)
    elements.emplace_back(entry + 1, entry + 1 + *entry);
  elimination = std::make_shared<const algebra::Elimination>(block_starts, std::move(elements));
}

std::unique_ptr<CondensedSolver> make_direct_solver(const ShiftedSystems& systems, const DirectPlan& plan) {
  return std::make_unique<DirectSolver>(systems, plan);
}

}  // namespace equiflux::solvers
