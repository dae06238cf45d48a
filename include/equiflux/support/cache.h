#pragma once

#include <cstddef>
#include <map>
#include <memory>

namespace equiflux {

/// Looks `key` up in a table that is never emptied, calling `make` the first time.
/// For reference-cell tables, whose number the limits on degrees bound.
template <class Key, class Value, class Make>
const Value& remember(std::map<Key, Value>& table, const Key& key, const Make& make) {
  const auto found = table.find(key);
  return found != table.end() ? found->second : table.emplace(key, make()).first->second;
}

/// Shared values by key, within a memory cap. `Value::bytes()` tells a value's size.
/// A full cache forgets what was not asked for since it was last half full; holders keep theirs.
template <class Key, class Value>
class Cache {
 public:
  explicit Cache(std::size_t megabytes) : capacity_(megabytes << 20) {}

  template <class Make>
  std::shared_ptr<const Value> get(const Key& key, const Make& make) {
    if (const auto found = recent_.find(key); found != recent_.end()) return found->second;
    const auto found = older_.find(key);
    auto value = found != older_.end() ? found->second : std::make_shared<const Value>(make());
    const std::size_t size = value->bytes() + sizeof(Key) + sizeof(Value) + node_bytes;
    if (recent_bytes_ + size > capacity_ / 2) {
      older_ = std::move(recent_);
      recent_.clear();
      recent_bytes_ = 0;
    }
    recent_bytes_ += size;
    return recent_.emplace(key, std::move(value)).first->second;
  }

 private:
  static constexpr std::size_t node_bytes = 96;
  std::size_t capacity_;
  std::size_t recent_bytes_ = 0;
  std::map<Key, std::shared_ptr<const Value>> recent_, older_;
};

}  // namespace equiflux
