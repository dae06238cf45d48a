#pragma once

#include <array>
#include <cstdint>
#include <functional>

namespace equiflux::mesh {

/// Names a point of the refinement forest, the same from every cell, tree and rank.
///
/// Coarse vertices get scattered numbers modulo the prime 2¹²⁷ − 1, and a midpoint gets the mean of its ends.
/// So no orientation between trees is needed. Among 10¹⁰ points two share a key with a chance below 10⁻¹⁸.
class Key {
 public:
  Key() = default;

  static Key of_vertex(std::uint64_t number) {
    return Key((Wide{scatter(2 * number + 1)} << 64 | scatter(2 * number + 2)) % prime);
  }

  friend Key operator+(Key a, Key b) {
    const Wide sum = a.value_ + b.value_;
    return Key(sum >= prime ? sum - prime : sum);
  }
  friend Key midpoint(Key a, Key b) {
    const Wide sum = (a + b).value_;
    return Key(sum >> 1 | (sum & 1) << 126);
  }

  friend bool operator==(Key a, Key b) { return a.value_ == b.value_; }
  friend bool operator<(Key a, Key b) { return a.value_ < b.value_; }

  struct Hash {
    std::size_t operator()(Key key) const noexcept { return static_cast<std::size_t>(key.value_); }
  };

 private:
  __extension__ using Wide = unsigned __int128;
  static constexpr Wide prime = (Wide{1} << 127) - 1;

  explicit Key(Wide value) : value_(value) {}

  /// The SplitMix64 generator's output for a counter.
  static std::uint64_t scatter(std::uint64_t x) {
    x *= 0x9e3779b97f4a7c15;
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
    x = (x ^ x >> 27) * 0x94d049bb133111eb;
    return x ^ x >> 31;
  }

  Wide value_ = 0;
};

using CornerKeys = std::array<Key, 8>;

/// Names the entity with the given corners.
template <class Corners>
Key entity_key(const CornerKeys& keys, const Corners& corners) {
  // The tag keeps entities of different dimensions apart.
  static const std::array<Key, 9> tags = [] {
    std::array<Key, 9> all;
    for (std::uint64_t n = 2; n < all.size(); ++n) all[n] = Key::of_vertex(~n);
    return all;
  }();
  Key sum = tags[corners.size()];
  for (const int c : corners) sum = sum + keys[c];
  return sum;
}

}  // namespace equiflux::mesh
