#pragma once

#include <cstdint>

namespace equiflux::flux {

/// Some of a cell's faces, in one byte.
class FaceSet {
 public:
  void insert(int face) { bits_ |= 1U << face; }
  bool contains(int face) const { return (bits_ >> face & 1U) != 0; }
  int size() const { return __builtin_popcount(bits_); }

  /// Runs through the faces in rising order.
  struct Iterator {
    unsigned left;
    int operator*() const { return __builtin_ctz(left); }
    void operator++() { left &= left - 1; }
    bool operator!=(const Iterator& other) const { return left != other.left; }
  };
  Iterator begin() const { return {bits_}; }
  static Iterator end() { return {0}; }

  friend bool operator<(FaceSet a, FaceSet b) { return a.bits_ < b.bits_; }

 private:
  std::uint8_t bits_ = 0;
};

}  // namespace equiflux::flux
