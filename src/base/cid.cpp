#include "fog/base/cid.hpp"

#include <cstring>

#include <openssl/evp.h>

#include "fog/base/check.hpp"

namespace fog {
namespace {

constexpr char kVersion = 1;
constexpr char kSha256 = 0x12;
constexpr std::size_t kPrefixSize = 4;  // Version, codec, hash function, digest length.
constexpr std::size_t kBinarySize = kPrefixSize + sizeof(Digest);
constexpr std::size_t kTextSize = 1 + (kBinarySize * 8 + 4) / 5;
constexpr std::string_view kBase32 = "abcdefghijklmnopqrstuvwxyz234567";

constexpr std::array<std::int8_t, 256> kDigitValues = [] {
  std::array<std::int8_t, 256> values{};
  values.fill(-1);
  for (std::int8_t value = 0; const unsigned char digit : kBase32) {
    values[digit] = value;
    values[digit >= 'a' ? digit - 'a' + 'A' : digit] = value++;
  }
  return values;
}();

// Only the canonical form: the bits that pad the last digit are zero.
bool decode_base32(std::string_view digits, std::array<char, kBinarySize>& binary) {
  std::size_t filled = 0;
  unsigned pending = 0;
  int bits = 0;
  for (const unsigned char digit : digits) {
    if (kDigitValues[digit] < 0) {
      return false;
    }
    pending = pending << 5 | static_cast<unsigned>(kDigitValues[digit]);
    bits += 5;
    if (bits >= 8) {
      bits -= 8;
      binary[filled++] = static_cast<char>(pending >> bits);
      pending &= (1U << bits) - 1;
    }
  }
  return pending == 0;
}

}  // namespace

Digest sha256(std::string_view data) {
  // Looking the algorithm up costs more than hashing a small block.
  static const EVP_MD* const algorithm = EVP_MD_fetch(nullptr, "SHA256", nullptr);
  Digest digest;
  FOG_CHECK(EVP_Digest(data.data(), data.size(), digest.data(), nullptr, algorithm, nullptr) == 1);
  return digest;
}

Cid Cid::of(Codec codec, std::string_view block) {
  Cid cid;
  cid.codec_ = codec;
  cid.digest_ = sha256(block);
  return cid;
}

Result<Cid> Cid::parse(std::string_view text) {
  const auto refuse = [&](std::string_view why) {
    return bad_input("{:?} is not a CID: {}", text.substr(0, 2 * kTextSize), why);
  };
  if (text.starts_with("Qm")) {
    return refuse("it looks like version 0, and fog uses version 1, which starts with 'baf'");
  }
  if (text.size() != kTextSize || (text[0] != 'b' && text[0] != 'B')) {
    return refuse(fmt::format("one has {} characters and starts with 'baf'", kTextSize));
  }
  std::array<char, kBinarySize> binary{};
  if (!decode_base32(text.substr(1), binary)) {
    return refuse("it is not valid base32");
  }
  Result<Cid> cid = from_binary({binary.data(), binary.size()});
  if (!cid) {
    return refuse(cid.error().message());
  }
  return cid;
}

std::string Cid::text() const {
  std::string text = "b";
  unsigned pending = 0;
  int bits = 0;
  for (const unsigned char byte : binary()) {
    pending = pending << 8 | byte;
    for (bits += 8; bits >= 5; bits -= 5) {
      text += kBase32[pending >> (bits - 5) & 31];
    }
  }
  return text + kBase32[pending << (5 - bits) & 31];
}

Result<Cid> Cid::from_binary(std::string_view binary) {
  Cid cid;
  cid.codec_ = static_cast<Codec>(binary.size() == kBinarySize ? binary[1] : 0);
  if ((cid.codec_ != Codec::raw && cid.codec_ != Codec::dag_pb) || binary[0] != kVersion ||
      binary[2] != kSha256 || binary[3] != sizeof(Digest)) {
    return bad_input("fog uses only CIDs of version 1 with SHA-256, and the raw or dag-pb codec");
  }
  std::memcpy(cid.digest_.data(), &binary[kPrefixSize], sizeof(Digest));
  return cid;
}

std::string Cid::binary() const {
  std::string binary{kVersion, static_cast<char>(codec_), kSha256, sizeof(Digest)};
  return binary.append(digest_.begin(), digest_.end());
}

std::size_t hash_value(const Cid& cid) {
  std::size_t hash = 0;
  std::memcpy(&hash, cid.digest_.data(), sizeof hash);
  return hash;
}

}  // namespace fog
