#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace equiflux::geometry {

/// The arrays of a netCDF or HDF5 file, by their paths. An attribute's path is its owner's, an @ and its
/// name.
class Arrays {
 public:
  /// From the output of equiflux-unpack; unpacked.h describes that. Throws an InputError if it is incomplete.
  Arrays(std::string_view unpacked, std::string source);

  /// What messages call the file.
  const std::string& source() const { return source_; }

  bool has(const std::string& path) const { return arrays_.count(path) > 0; }

  /// An array that is missing is empty.
  const std::vector<double>& numbers(const std::string& path) const;

  /// The same, but throws an InputError unless it has this size.
  const std::vector<double>& numbers(const std::string& path, std::size_t size) const;

  /// The length of its rows.
  std::size_t width(const std::string& path) const;

  /// The rows of an array of letters, trimmed. `width` overrides that of the array.
  std::vector<std::string> names(const std::string& path, std::size_t width = 0) const;

  /// The names of the groups and arrays that lie directly in a group.
  std::vector<std::string> children(const std::string& group) const;

  /// Throws an InputError that names an array.
  [[noreturn]] void refuse(const std::string& path, const std::string& cause) const;

  /// One of an array's numbers as an integer. Throws an InputError if it is none.
  long whole(const std::string& path, double value) const;

 private:
  struct Array {
    std::size_t width;
    std::vector<double> values;
  };
  std::string source_;
  std::map<std::string, Array> arrays_;
};

/// Has the program equiflux-unpack read a netCDF or HDF5 file. Those libraries can crash or hang on a damaged
/// file, which then ends only that program. Throws an InputError if it fails.
Arrays unpack(std::string_view content, const std::string& name);

}  // namespace equiflux::geometry
