#include "equiflux/geometry/vtu_data.h"

#include "equiflux/geometry/scanner.h"
#include "equiflux/support/error.h"
#include "equiflux/support/text.h"

#include <libdeflate.h>
#include <lz4.h>
#include <lzma.h>

#include <cstdint>
#include <memory>
#include <vector>

namespace equiflux::geometry {
namespace {

/// Hands out the bytes of raw data, or of base64. Writers end that after a header, or go straight on, so
/// padding may stand anywhere.
class ByteStream {
 public:
  ByteStream(std::string_view data, VtuData::Encoding encoding, const std::string& place)
      : data_(data), is_raw_(encoding == VtuData::Encoding::raw), place_(place) {}

  std::string take(std::size_t size) {
    if (size > data_.size()) refuse_cut();
    std::string bytes(size, '\0');
    if (is_raw_) {
      data_.copy(bytes.data(), size);
      data_.remove_prefix(size);
      return bytes;
    }
    for (char& byte : bytes) {
      while (bit_count_ < 8) take_letter();
      bit_count_ -= 8;
      byte = static_cast<char>(bits_ >> bit_count_);
    }
    return bytes;
  }

 private:
  [[noreturn]] void refuse_cut() const { refuse("{} is cut off or damaged. Export the mesh again.", place_); }

  void take_letter() {
    static const std::array<int, 256> digits = [] {
      constexpr std::string_view alphabet =
          "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
      std::array<int, 256> table{};
      for (int letter = 0; letter < 256; ++letter)
        table[letter] = static_cast<int>(alphabet.find(static_cast<char>(letter)));
      return table;
    }();
    if (data_.empty()) refuse_cut();
    const auto letter = static_cast<unsigned char>(data_[0]);
    data_.remove_prefix(1);
    if (digits[letter] >= 0) {
      bits_ = bits_ << 6U | digits[letter];
      bit_count_ += 6;
    } else if (letter == '=') {
      bit_count_ = 0;
    } else if (letter > ' ') {
      refuse_cut();
    }
  }

  std::string_view data_;
  bool is_raw_;
  const std::string& place_;
  unsigned bits_ = 0, bit_count_ = 0;
};

/// Each of these returns whether the block unpacks to exactly `size` bytes.
using Inflater = bool (*)(const std::string& block, char* out, std::size_t size);

bool inflate_zlib(const std::string& block, char* out, std::size_t size) {
  const std::unique_ptr<libdeflate_decompressor, void (*)(libdeflate_decompressor*)> inflater(
      libdeflate_alloc_decompressor(), libdeflate_free_decompressor);
  return inflater && libdeflate_zlib_decompress(inflater.get(), block.data(), block.size(), out, size,
                                                nullptr) == LIBDEFLATE_SUCCESS;
}

bool inflate_lz4(const std::string& block, char* out, std::size_t size) {
  return LZ4_decompress_safe(block.data(), out, static_cast<int>(block.size()), static_cast<int>(size)) ==
         static_cast<int>(size);
}

bool inflate_lzma(const std::string& block, char* out, std::size_t size) {
  std::uint64_t memory = 1U << 28;  // four times what the strongest preset needs
  std::size_t read = 0;
  std::size_t written = 0;
  return lzma_stream_buffer_decode(&memory, 0, nullptr, reinterpret_cast<const std::uint8_t*>(block.data()),
                                   &read, block.size(), reinterpret_cast<std::uint8_t*>(out), &written,
                                   size) == LZMA_OK &&
         written == size;
}

Inflater inflater_of(const std::string& compressor, const std::string& place) {
  if (compressor == "vtkZLibDataCompressor") return inflate_zlib;
  if (compressor == "vtkLZ4DataCompressor") return inflate_lz4;
  if (compressor == "vtkLZMADataCompressor") return inflate_lzma;
  refuse("{} is packed by \"{}\", which is not known. Save the file with zlib, LZ4, LZMA or no compression.",
         place, text::excerpt(compressor));
}

}  // namespace

void VtuData::spend(double items, const std::string& place) {
  numbers_left_ -= items;
  if (numbers_left_ < 0)
    refuse("{} takes the file past {} million numbers when it is unpacked, which is the limit.", place,
           limits::unpacked_numbers / 1'000'000);
}

// Packed data open with the number of blocks, their size, that of the last, and then the packed size of each.
std::string VtuData::unpack(std::string_view data, Encoding encoding, std::size_t item_bytes,
                            const std::string& place) {
  ByteStream in(data, encoding, place);
  const auto header = [&]() -> std::size_t {
    const std::string bytes = in.take(header_bytes_);
    const bool is_swapped = is_big_endian_ != machine_is_big_endian;
    return header_bytes_ == 8 ? from_bytes<std::uint64_t>(bytes.data(), is_swapped)
                              : from_bytes<std::uint32_t>(bytes.data(), is_swapped);
  };
  const auto items_in = [&](std::size_t bytes) {
    return static_cast<double>(bytes) / static_cast<double>(item_bytes);
  };
  if (compressor_.empty()) {
    std::string bytes = in.take(header());
    spend(items_in(bytes.size()), place);
    return bytes;
  }
  const Inflater inflate = inflater_of(compressor_, place);
  const std::size_t blocks = header();
  const std::size_t usual = header();
  const std::size_t partial = header();
  const std::size_t last = partial == 0 ? usual : partial;
  if (blocks > 0) spend(static_cast<double>(blocks - 1) * items_in(usual) + items_in(last), place);
  std::vector<std::size_t> packed_sizes;
  while (packed_sizes.size() < blocks) packed_sizes.push_back(header());
  std::string bytes;
  for (std::size_t b = 0; b < blocks; ++b) {
    constexpr std::size_t best_ratio = 10'000;  // LZMA reaches 7,000 on zeros
    const std::string block = in.take(packed_sizes[b]);
    const std::size_t start = bytes.size();
    const std::size_t size = b + 1 == blocks ? last : usual;
    if (size / best_ratio <= block.size()) bytes.resize(start + size);
    if (bytes.size() != start + size || !inflate(block, &bytes[start], size))
      refuse("{} is damaged in its block {}. Export the mesh again.", place, b + 1);
  }
  return bytes;
}

}  // namespace equiflux::geometry
