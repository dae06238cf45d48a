#include "equiflux/support/includes.h"

#include "equiflux/support/error.h"
#include "equiflux/support/limits.h"
#include "equiflux/support/text.h"

namespace equiflux::files {

Path Includes::find(const std::string& typed, Base base) const {
  std::vector<Path> folders{open_.back().parent_path(), open_.front().parent_path(), {}};
  if (base == Base::main_file) std::swap(folders[0], folders[1]);
  std::error_code ignored;
  for (const Path& folder : folders)
    if (Path path = from_typed(typed, folder); std::filesystem::exists(path, ignored)) return path;
  return from_typed(typed, folders[0]);
}

void Includes::follow(const std::string& typed, Base base, const std::string& place,
                      const std::function<void(const std::string&, const std::string&)>& read) {
  const Path path = find(typed, base);
  if (path.empty()) refuse("{}: no file is named. Say which to include.", place);
  std::error_code error;
  for (const Path& other : open_)
    if (std::filesystem::equivalent(other, path, error))
      refuse("{}: {} would include itself. Remove this line.", place, path.string());
  if (open_.size() > limits::include_depth)
    refuse("{}: includes are nested more than {} deep, which is the limit.", place, limits::include_depth);
  if (files_.size() >= limits::includes)
    refuse("{}: there are more than {} includes, which is the limit.", place, limits::includes);
  if (const std::uintmax_t size = std::filesystem::file_size(path, error); !error && size > bytes_left_)
    refuse("{}: with {}, the included files pass the limit on the size of one such file.", place,
           path.string());
  try {
    const std::string content = files::read(path, bytes_left_);
    bytes_left_ -= content.size();
    files_.emplace_back(text::decode(content), path.string());
  } catch (const InputError& cause) {
    refuse("{}: {}", place, cause.what());
  }
  open_.push_back(path);
  read(files_.back().first, files_.back().second);
  open_.pop_back();
}

}  // namespace equiflux::files
