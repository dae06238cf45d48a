#include "equiflux/algebra/halo.h"

#include "equiflux/support/parallel.h"

#include <unordered_map>

namespace equiflux::algebra {

Halo::Halo(const std::vector<Block>& blocks) {
  if (parallel::size() == 1) return;
  const auto append = [](const Block& block, std::vector<Index>& list) {
    for (int i = 0; i < block.size; ++i) list.push_back(block.first + i);
  };
  parallel::Mail requests;
  for (const Block& block : blocks)
    if (block.owner != parallel::rank()) {
      requests[block.owner].put(block.name);
      append(block, copies_[block.owner]);
    }
  requests = parallel::exchange(std::move(requests));

  // Few of the own blocks are shared, so only those get an entry.
  std::unordered_map<long, const Block*> wanted;
  for (auto [rank, message] : requests)
    while (!message.exhausted()) wanted[message.take<long>()] = nullptr;
  for (const Block& block : blocks)
    if (const auto found = wanted.find(block.name); found != wanted.end() && block.owner == parallel::rank())
      found->second = &block;
  for (auto& [rank, message] : requests)
    while (!message.exhausted()) append(*wanted.at(message.take<long>()), originals_[rank]);
}

template <class Combine>
void Halo::move(const Lists& from, const Lists& to, Eigen::Ref<Matrix>& columns, const Combine& combine) {
  const Index rows = columns.rows();
  parallel::Arrays outgoing;
  parallel::Arrays incoming;
  for (const auto& [rank, list] : from) {
    std::vector<double>& values = outgoing[rank];
    values.reserve(rows * list.size());
    for (const Index j : list) values.insert(values.end(), &columns(0, j), &columns(0, j) + rows);
  }
  for (const auto& [rank, list] : to) incoming[rank].resize(rows * list.size());
  parallel::swap(outgoing, incoming);
  for (const auto& [rank, list] : to) {
    const double* value = incoming[rank].data();
    for (const Index j : list)
      for (Index i = 0; i < rows; ++i) columns(i, j) = combine(columns(i, j), *value++);
  }
}

void Halo::distribute(Eigen::Ref<Matrix> columns) const {
  move(originals_, copies_, columns, [](double, double theirs) { return theirs; });
}

void Halo::collect(Eigen::Ref<Matrix> columns) const {
  move(copies_, originals_, columns, std::plus<>());
}

void Halo::sum(const Eigen::Ref<Matrix>& columns) const {
  collect(columns);
  distribute(columns);
}

void Halo::maximize(Eigen::Ref<Matrix> columns) const {
  move(copies_, originals_, columns, [](double ours, double theirs) { return std::max(ours, theirs); });
  distribute(columns);
}

}  // namespace equiflux::algebra
