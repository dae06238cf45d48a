#pragma once

#include <cstdio>
#include <functional>
#include <memory>
#include <vector>

namespace equiflux {

/// Keeps arrays that never change: in memory up to a budget, and the others in a file that has no name and so
/// vanishes with the process. The file lies in $TMPDIR, else in /var/tmp.
class Shelf {
 public:
  explicit Shelf(double bytes_in_memory) : room_(bytes_in_memory) {}

  /// Returns the array's number. Throws if the disk is full.
  int put(const double* values, std::size_t size);

  std::size_t size(int number) const { return items_[number].size; }

  /// Calls `use(piece, offset, size)` for consecutive pieces of an array. Their sizes are multiples of
  /// `unit`.
  void read(int number, std::size_t unit,
            const std::function<void(const double*, std::size_t, std::size_t)>& use) const;

 private:
  struct Item {
    std::vector<double> values;  ///< empty if they are in the file
    std::size_t size;
    long position;
  };
  void open_file();

  double room_;
  std::vector<Item> items_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_{nullptr, std::fclose};
  long file_size_ = 0;
};

}  // namespace equiflux
