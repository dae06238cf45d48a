#pragma once

#include <string>
#include <string_view>

namespace equiflux::text {

void append_base64(std::string_view bytes, std::string& text);

inline std::string base64(std::string_view bytes) {
  std::string text;
  append_base64(bytes, text);
  return text;
}

}  // namespace equiflux::text
