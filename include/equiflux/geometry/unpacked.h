#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

/// What equiflux-unpack writes: for each array a Head, its path, and its values as doubles. A Head with an
/// empty path ends the list. Letters are values too. If the program fails, it exits with a code other than 0
/// and gives the cause on standard error.
namespace equiflux::geometry::unpacked {

struct Head {
  std::uint64_t path_size, width, values;
};

/// Collects the arrays, within the limit on their size. Its methods and the readers throw a
/// std::runtime_error.
class Writer {
 public:
  /// Whether an array or group is a part of the mesh, and no result.
  static bool wants(const std::string& path);

  /// Call this before allocating so many values.
  void announce(double values);
  void add(const std::string& path, std::size_t width, const std::vector<double>& values);
  void add_letters(const std::string& path, std::size_t width, std::string_view letters);

  /// With the closing Head.
  std::string finish();

 private:
  std::string bytes_;
  double values_ = 0;
};

std::string read_netcdf(std::string content);
std::string read_hdf5(std::string content);

}  // namespace equiflux::geometry::unpacked
