#pragma once

#include "equiflux/support/error.h"

#include <cstring>
#include <string>
#include <type_traits>

namespace equiflux {

/// A message or a file's content: plain values, read back in the order in which they were put.
class Bytes {
 public:
  Bytes() = default;
  explicit Bytes(std::string content) : content_(std::move(content)) {}

  template <class T>
  void put(const T* values, std::size_t count) {
    static_assert(std::is_trivially_copyable_v<T>);
    content_.append(reinterpret_cast<const char*>(values), count * sizeof(T));
  }
  template <class T>
  void put(const T& value) {
    put(&value, 1);
  }

  template <class T>
  void take(T* values, std::size_t count) {
    if (count > (content_.size() - position_) / sizeof(T)) fail("A record ends too early.");
    if (count > 0) std::memcpy(static_cast<void*>(values), content_.data() + position_, count * sizeof(T));
    position_ += count * sizeof(T);
  }
  template <class T>
  T take() {
    T value;
    take(&value, 1);
    return value;
  }

  bool exhausted() const { return position_ == content_.size(); }
  const std::string& content() const { return content_; }

 private:
  std::string content_;
  std::size_t position_ = 0;
};

}  // namespace equiflux
