#include "equiflux/output/folder.h"

#include "equiflux/output/checkpoint.h"
#include "equiflux/support/text.h"

#include <algorithm>
#include <cstdint>

namespace equiflux::output {
namespace {

constexpr const char* ledger_name = ".equiflux-files";

bool is_inner_ledger(const files::Path& name) {
  return name.filename() == ledger_name && name.string().rfind("run-", 0) == 0;
}

bool stays_inside(const files::Path& name) {
  return !name.empty() && name.is_relative() && std::count(name.begin(), name.end(), "..") == 0;
}

}  // namespace

std::string Folder::ledger() const {
  return ledger_size() > 0 ? files::read(path_ / ledger_name, SIZE_MAX) : std::string();
}

std::size_t Folder::ledger_size() const {
  std::error_code error;
  const std::uintmax_t size = std::filesystem::file_size(path_ / ledger_name, error);
  return error ? 0 : size;
}

bool Folder::owns(const files::Path& file) const {
  const std::vector<std::string> names = text::split(ledger(), '\n');
  std::error_code error;
  return std::any_of(names.begin(), names.end(), [&](const std::string& name) {
    return std::filesystem::equivalent(path_ / name, file, error);
  });
}

void Folder::roll_back(std::size_t size) const {
  files::make_directory(path_);
  const std::string names = ledger();
  // Finds out that the folder is not writable before anything is deleted.
  files::write(path_ / ledger_name, names);
  if (size == 0) remove_checkpoint(path_);
  size = std::min(size, names.size());
  std::error_code ignored;
  for (const std::string& name : text::split(names.substr(size), '\n')) {
    if (!stays_inside(name)) continue;
    if (is_inner_ledger(name) && std::filesystem::exists(path_ / name, ignored))
      Folder((path_ / name).parent_path()).roll_back();
    std::filesystem::remove(path_ / name, ignored);
    std::filesystem::remove(path_ / (name + std::string(files::unfinished)), ignored);
    for (files::Path folder = files::Path(name).parent_path(); !folder.empty(); folder = folder.parent_path())
      if (!std::filesystem::is_symlink(path_ / folder, ignored))
        std::filesystem::remove(path_ / folder, ignored);  // only if empty
  }
  files::write(path_ / ledger_name, names.substr(0, size));
}

void Folder::enter(const std::string& name) const {
  files::append(path_ / ledger_name, name + "\n");
  files::make_directory((path_ / name).parent_path());
}

void Folder::write(const std::string& name, std::string_view content) const {
  enter(name);
  files::write(path_ / name, content);
}

void Folder::enter_folder(const std::string& name) const {
  enter(name + "/" + ledger_name);
}

}  // namespace equiflux::output
