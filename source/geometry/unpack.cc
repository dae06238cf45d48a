#include "equiflux/geometry/arrays.h"
#include "equiflux/support/error.h"
#include "equiflux/support/files.h"
#include "equiflux/support/text.h"

#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cstring>

namespace equiflux::geometry {
namespace {

/// A file in memory that another process can read or write.
class MemoryFile {
 public:
  explicit MemoryFile(std::string_view content = {}) : number_(memfd_create("equiflux", MFD_CLOEXEC)) {
    for (std::size_t done = 0; done < content.size() || number_ < 0;) {
      const ssize_t written =
          pwrite(number_, content.data() + done, content.size() - done, static_cast<off_t>(done));
      if (written < 0 && errno != EINTR)
        fail("Cannot hand the mesh to equiflux-unpack: {}.", std::strerror(errno));
      done += std::max<ssize_t>(written, 0);
    }
  }
  MemoryFile(const MemoryFile&) = delete;
  MemoryFile& operator=(const MemoryFile&) = delete;
  ~MemoryFile() { close(number_); }

  int number() const { return number_; }
  std::string content() const { return files::read(fmt::format("/proc/self/fd/{}", number_), SIZE_MAX); }

 private:
  int number_;
};

/// It lies in libexec/equiflux, both in a build folder and in an installation.
std::string find_helper() {
  std::error_code error;
  const files::Path folder = std::filesystem::read_symlink("/proc/self/exe", error).parent_path();
  for (const files::Path& root : {folder, folder.parent_path()})
    if (const files::Path path = root / "libexec/equiflux/equiflux-unpack";
        std::filesystem::exists(path, error))
      return path.string();
  fail(
      "Exodus II and MED are read by libexec/equiflux/equiflux-unpack, which is missing beside {}. Install "
      "Equiflux whole.",
      folder.string());
}

/// Runs it with these as its standard input, output and error, and returns its status.
int run_helper(const std::array<const MemoryFile*, 3>& streams) {
  std::string helper = find_helper();
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int n = 0; n < 3; ++n) posix_spawn_file_actions_adddup2(&actions, streams[n]->number(), n);
  const std::array<char*, 2> arguments{helper.data(), nullptr};
  pid_t child = 0;
  const int error = posix_spawn(&child, helper.c_str(), &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) fail("Cannot start {}: {}.", helper, std::strerror(error));
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
  return status;
}

}  // namespace

Arrays unpack(std::string_view content, const std::string& name) {
  const MemoryFile input(content);
  const MemoryFile output;
  const MemoryFile complaint;
  const int status = run_helper({&input, &output, &complaint});
  constexpr int bad_input = 2;
  if (WIFSIGNALED(status))
    refuse("{} is damaged: the library that reads it stopped ({}). Export the mesh again.", name,
           strsignal(WTERMSIG(status)));
  if (WEXITSTATUS(status) == bad_input)
    refuse("{}: {}. Export the mesh again.", name,
           text::trim(text::decode(complaint.content().substr(0, 300))));
  if (WEXITSTATUS(status) != 0)
    fail("equiflux-unpack failed on {}: {}", name, text::trim(complaint.content()));
  return {output.content(), name};
}

}  // namespace equiflux::geometry
