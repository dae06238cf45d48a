#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace equiflux::files {

using Path = std::filesystem::path;

/// A path as a user has typed it, perhaps in quotes or with backslashes, starting from a folder.
Path from_typed(const std::string& typed, const Path& folder);

/// The content of a regular file of at most `limit` bytes. Throws an InputError otherwise.
std::string read(const Path& path, std::size_t limit);

/// The suffix under which write() prepares a file.
constexpr std::string_view unfinished = ".unfinished";

/// Makes `content` appear at `path` whole or not at all; if `durable`, also after a power cut.
void write(const Path& path, std::string_view content, bool durable = false);

/// Adds `content` to a file whole or not at all.
void append(const Path& path, std::string_view content);

void make_directory(const Path& path);

}  // namespace equiflux::files
