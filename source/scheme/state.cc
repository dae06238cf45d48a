#include "equiflux/scheme/state.h"

#include "equiflux/support/parallel.h"

namespace equiflux::scheme {

void State::put(int leaf, Bytes& message) const {
  message.put(leaves[leaf]);
  for (const algebra::Field* field : {&temperature, &lifting}) {
    message.put(static_cast<std::int32_t>(field->columns(leaf)));
    message.put((*field)[leaf].data(), field->columns(leaf));
  }
}

State State::take(std::vector<Bytes> messages) {
  State state;
  std::array<std::vector<int>, 2> sizes;
  std::array<std::vector<double>, 2> values;
  for (Bytes& message : messages)
    while (!message.exhausted()) {
      state.leaves.push_back(message.take<mesh::Leaf>());
      for (const int f : {0, 1}) {
        const std::size_t start = values[f].size();
        values[f].resize(start + sizes[f].emplace_back(message.take<std::int32_t>()));
        message.take(values[f].data() + start, sizes[f].back());
      }
    }
  const auto field = [&](int f) {
    algebra::Field result(1, count(state.leaves), [&](int i) { return sizes[f][i]; });
    std::copy(values[f].begin(), values[f].end(), result.all().data());
    return result;
  };
  state.temperature = field(0);
  state.lifting = field(1);
  return state;
}

State overlapping_part(const State& state, const mesh::Grid& grid) {
  if (parallel::size() == 1) return state;
  parallel::Mail mail;
  for (int i = 0; i < count(state.leaves); ++i)
    for (const int rank : grid.partition().ranks_overlapping(state.leaves[i].id)) state.put(i, mail[rank]);
  std::vector<Bytes> messages;
  for (auto& letter : parallel::exchange(std::move(mail))) messages.push_back(std::move(letter.second));
  return State::take(std::move(messages));
}

}  // namespace equiflux::scheme
