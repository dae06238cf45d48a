#pragma once

#include <cstddef>
#include <map>
#include <memory>

namespace equiflux {

/// Looks `key` up in a table whose entries never change or go, calling `make` the first time. Only for tables
/// of the reference cells, whose number the limits on degrees bound. All that depends on a mesh belongs in a
/// Cache.
template <class Key, class Value, class Make>
const Value& remember(std::map<Key, Value>& table, const Key& key, const Make& make) {
  const auto found = table.find(key);
  return found != table.end() ? found->second : table.emplace(key, make()).first->second;
}

/// Values of any type that are dear to make, within one budget of memory. `Value::bytes()` tells a value's
/// size.
///
/// Each time that half the budget has been asked for, the cache forgets what was not part of that half. A
/// value that someone still holds is kept, since forgetting it would free nothing.
class Cache {
 public:
  explicit Cache(double budget_in_bytes) : budget_(budget_in_bytes) {}

  /// The value of this type for a key. `make` is called if there is none, and may itself ask the cache.
  template <class Value, class Key, class Make>
  std::shared_ptr<const Value> get(const Key& key, const Make& make) {
    auto& entries = shelf<Key, Value>().entries;
    auto found = entries.find(key);
    if (found == entries.end())
      found = entries.emplace(key, Entry<Value>{std::make_shared<const Value>(make())}).first;
    std::shared_ptr<const Value> value = found->second.value;
    if (!found->second.is_recent) {
      const std::size_t size = value->bytes() + sizeof(Key) + sizeof(Value) + bytes_of_map_node;
      if (static_cast<double>(recent_bytes_ + size) > budget_ / 2) forget_older();
      recent_bytes_ += size;
      found->second.is_recent = true;
    }
    return value;
  }

  /// A number that this cache has not given before, by which a value can be named in the keys of others.
  long new_name() { return ++last_name_; }

 private:
  static constexpr std::size_t bytes_of_map_node = 96;

  template <class Value>
  struct Entry {
    std::shared_ptr<const Value> value;
    bool is_recent = false;
  };

  struct AnyShelf {
    virtual ~AnyShelf() = default;
    virtual void forget_older() = 0;
  };

  /// The values of one type.
  template <class Key, class Value>
  struct Shelf : AnyShelf {
    static constexpr char tag = 0;  ///< its address stands for the type
    std::map<Key, Entry<Value>> entries;

    void forget_older() override {
      for (auto entry = entries.begin(); entry != entries.end();) {
        const bool stays = entry->second.is_recent || entry->second.value.use_count() > 1;
        entry->second.is_recent = false;
        entry = stays ? std::next(entry) : entries.erase(entry);
      }
    }
  };

  template <class Key, class Value>
  Shelf<Key, Value>& shelf() {
    std::unique_ptr<AnyShelf>& any = shelves_[&Shelf<Key, Value>::tag];
    if (!any) any = std::make_unique<Shelf<Key, Value>>();
    return static_cast<Shelf<Key, Value>&>(*any);
  }

  void forget_older() {
    for (const auto& [tag, any] : shelves_) any->forget_older();
    recent_bytes_ = 0;
  }

  double budget_;
  std::size_t recent_bytes_ = 0;
  long last_name_ = 0;
  std::map<const char*, std::unique_ptr<AnyShelf>> shelves_;
};

}  // namespace equiflux
