#include "fog/base/base64.hpp"

#include <algorithm>

#include <openssl/evp.h>

namespace fog {

std::string to_base64(std::string_view bytes) {
  std::string text((bytes.size() + 2) / 3 * 4 + 1, '\0');
  text.resize(EVP_EncodeBlock(reinterpret_cast<unsigned char*>(text.data()),
                              reinterpret_cast<const unsigned char*>(bytes.data()),
                              static_cast<int>(bytes.size())));
  return text;
}

std::optional<std::string> from_base64(std::string_view text) {
  std::string bytes(text.size(), '\0');
  const int padded = EVP_DecodeBlock(reinterpret_cast<unsigned char*>(bytes.data()),
                                     reinterpret_cast<const unsigned char*>(text.data()),
                                     static_cast<int>(text.size()));
  const auto size = padded - std::ranges::count(text, '=');
  if (size < 0) {
    return std::nullopt;
  }
  bytes.resize(size);
  // OpenSSL lets blanks and misplaced padding pass.
  return to_base64(bytes) == text ? std::optional(bytes) : std::nullopt;
}

}  // namespace fog
