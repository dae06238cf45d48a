// equiflux-unpack: copies the arrays of a mesh in netCDF or HDF5 from standard input to standard output, in
// the plain form of geometry/unpacked.h. It is a program of its own so that a damaged file cannot crash a
// run, and other runs load none of this.

#include "equiflux/geometry/unpacked.h"
#include "equiflux/support/limits.h"

#include <sys/resource.h>

#include <iostream>
#include <sstream>

namespace {

void limit(int resource, rlim_t most) {
  const rlimit both{most, most};
  setrlimit(resource, &both);
}

/// A damaged file can make the libraries loop, or ask for any amount of memory.
void limit_resources(std::size_t file_bytes) {
  constexpr rlim_t seconds = 10, bytes_per_second = 2'000'000;
  limit(RLIMIT_CORE, 0);
  limit(RLIMIT_CPU, seconds + file_bytes / bytes_per_second);
#ifndef __SANITIZE_ADDRESS__
  constexpr rlim_t least_memory = rlim_t{1} << 30,
                   best_ratio = 1000 * sizeof(double);  // of zlib, on bytes that become numbers
  limit(RLIMIT_AS, least_memory + 3 * std::min<rlim_t>(best_ratio * file_bytes,
                                                       sizeof(double) * equiflux::limits::unpacked_numbers));
#endif
}

}  // namespace

int main() {
  using namespace equiflux::geometry::unpacked;
  try {
    std::ios::sync_with_stdio(false);
    std::ostringstream input;
    input << std::cin.rdbuf();
    std::string content = input.str();
    input.str("");
    limit_resources(content.size());
    const bool is_classic = content.rfind("CDF", 0) == 0;
    std::cout << (is_classic ? read_netcdf(std::move(content)) : read_hdf5(std::move(content))) << std::flush;
    // The libraries' own clean-up may stumble over what they have refused.
    std::_Exit(std::cout ? 0 : 1);
  } catch (const std::bad_alloc&) {
    std::cerr << "the file is damaged, or does not fit into memory\n";
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
  }
  std::_Exit(2);
}
