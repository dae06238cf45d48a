#pragma once

#include "equiflux/support/limits.h"

#include <string>
#include <string_view>

namespace equiflux::geometry {

/// Unpacks the binary arrays of one VTU file. Its methods throw an InputError that starts with `place`.
class VtuData {
 public:
  /// From the attributes of the file's root. `compressor` is empty if there is none.
  VtuData(bool is_big_endian, bool has_wide_headers, std::string compressor)
      : is_big_endian_(is_big_endian),
        header_bytes_(has_wide_headers ? 8 : 4),
        compressor_(std::move(compressor)) {}

  enum class Encoding { raw, base64 };

  /// The bytes of the array that opens `data`. Each `item_bytes` of them will become a number.
  std::string unpack(std::string_view data, Encoding encoding, std::size_t item_bytes,
                     const std::string& place);

  bool is_big_endian() const { return is_big_endian_; }

 private:
  void spend(double items, const std::string& place);

  bool is_big_endian_;
  std::size_t header_bytes_;
  std::string compressor_;
  double numbers_left_ = limits::unpacked_numbers;
};

}  // namespace equiflux::geometry
