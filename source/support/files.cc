#include "equiflux/support/files.h"

#include "equiflux/support/error.h"
#include "equiflux/support/text.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <fstream>

namespace equiflux::files {
namespace {

/// Returns 0, or the error number after cutting off what was written.
int write_whole(const Path& path, std::string_view content, int flags, bool durable) {
  const int file = open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC | flags, 0666);
  if (file < 0) return errno;
  const off_t before = lseek(file, 0, SEEK_END);
  int error = 0;
  while (!content.empty() && error == 0) {
    const ssize_t written = ::write(file, content.data(), content.size());
    if (written >= 0)
      content.remove_prefix(written);
    else if (errno != EINTR)
      error = errno;
  }
  if (error == 0 && durable && fsync(file) != 0) error = errno;
  if (error != 0 && ftruncate(file, before) != 0) error = errno;
  if (close(file) != 0 && error == 0) error = errno;
  return error;
}

[[noreturn]] void cannot_write(const Path& path, int error) {
  fail("Cannot write {}: {}. Free some space, or choose another folder with --output.", path.string(),
       std::strerror(error));
}

}  // namespace

std::string read(const Path& path, std::size_t limit) {
  std::error_code error;
  const std::uintmax_t size = std::filesystem::file_size(path, error);
  if (error) refuse("Cannot read {}: {}. Check the path.", path.string(), error.message());
  if (size > limit)
    refuse("{} has {} MB; the limit for such a file is {} MB.", path.string(), (size + (1U << 20) - 1) >> 20,
           limit >> 20);
  std::string content(size, '\0');
  if (!std::ifstream(path, std::ios::binary).read(content.data(), static_cast<std::streamsize>(size)))
    refuse("Cannot read {}: {}. Check its permissions.", path.string(), std::strerror(errno));
  return content;
}

void write(const Path& path, std::string_view content, bool durable) {
  const Path draft = path.string() + std::string(unfinished);
  int error = write_whole(draft, content, O_TRUNC, durable);
  if (error == 0 && std::rename(draft.c_str(), path.c_str()) != 0) error = errno;
  if (error == 0) return;
  unlink(draft.c_str());
  cannot_write(path, error);
}

void append(const Path& path, std::string_view content) {
  if (const int error = write_whole(path, content, O_APPEND, false)) cannot_write(path, error);
}

void make_directory(const Path& path) {
  std::error_code error;
  std::filesystem::create_directories(path, error);
  if (error) cannot_write(path, error.value());
}

Path from_typed(const std::string& typed, const Path& folder) {
  std::string name = text::unquoted(typed);
  std::error_code error;
  if (!std::filesystem::exists(folder / name, error)) std::replace(name.begin(), name.end(), '\\', '/');
  return name.empty() ? Path() : folder / name;
}

}  // namespace equiflux::files
