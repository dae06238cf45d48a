#include "equiflux/support/shelf.h"

#include "equiflux/support/error.h"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <string>

namespace equiflux {
namespace {

/// /tmp is often held in memory.
std::string scratch_folder() {
  const char* named = std::getenv("TMPDIR");
  return named != nullptr && *named != '\0' ? named : "/var/tmp";
}

[[noreturn]] void fail_on_file() {
  fail("A temporary file in {} failed: {}. Make room there, or set TMPDIR.", scratch_folder(),
       std::strerror(errno));
}

}  // namespace

void Shelf::open_file() {
  std::string name = scratch_folder() + "/equiflux-XXXXXX";
  const int descriptor = mkstemp(name.data());
  if (descriptor < 0) fail_on_file();
  unlink(name.c_str());
  file_.reset(fdopen(descriptor, "w+b"));
  if (!file_) fail_on_file();
}

int Shelf::put(const double* values, std::size_t size) {
  Item& item = items_.emplace_back(Item{{}, size, file_size_});
  if (const auto bytes = static_cast<long>(size * sizeof(double)); static_cast<double>(bytes) <= room_) {
    item.values.assign(values, values + size);
    room_ -= static_cast<double>(bytes);
  } else {
    if (!file_) open_file();
    if (std::fseek(file_.get(), file_size_, SEEK_SET) != 0 ||
        std::fwrite(values, sizeof(double), size, file_.get()) != size || std::fflush(file_.get()) != 0)
      fail_on_file();
    file_size_ += bytes;
  }
  return static_cast<int>(items_.size()) - 1;
}

void Shelf::read(int number, std::size_t unit,
                 const std::function<void(const double*, std::size_t, std::size_t)>& use) const {
  const Item& item = items_[number];
  if (item.values.size() == item.size) return use(item.values.data(), 0, item.size);
  constexpr std::size_t units_at_once = 16384;
  std::vector<double> piece(unit * units_at_once);
  if (std::fseek(file_.get(), item.position, SEEK_SET) != 0) fail_on_file();
  for (std::size_t offset = 0; offset < item.size; offset += piece.size()) {
    const std::size_t size = std::min(piece.size(), item.size - offset);
    if (std::fread(piece.data(), sizeof(double), size, file_.get()) != size) fail_on_file();
    use(piece.data(), offset, size);
  }
}

}  // namespace equiflux
