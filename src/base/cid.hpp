#pragma once

#include <array>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include "fog/base/result.hpp"

namespace fog {

using Digest = std::array<std::uint8_t, 32>;

Digest sha256(std::string_view data);

/// The name of a block, and so of the object whose root it is: an IPFS CIDv1 with SHA-256.
class Cid {
 public:
  /// The values are the multicodec codes.
  enum class Codec : std::uint8_t {
    raw = 0x55,     ///< A leaf: plain content.
    dag_pb = 0x70,  ///< A node: links to other blocks.
  };

  Cid() = default;
  static Cid of(Codec codec, std::string_view block);

  /// From base32 text, in either case. The error says what is wrong with it.
  static Result<Cid> parse(std::string_view text);
  std::string text() const;

  static Result<Cid> from_binary(std::string_view binary);
  std::string binary() const;

  Codec codec() const { return codec_; }
  const Digest& digest() const { return digest_; }
  bool is_leaf() const { return codec_ == Codec::raw; }

  /// Whether `block` is the content that this names.
  bool names(std::string_view block) const { return sha256(block) == digest_; }

  friend auto operator<=>(const Cid&, const Cid&) = default;
  friend std::size_t hash_value(const Cid& cid);

 private:
  Codec codec_ = Codec::raw;
  Digest digest_{};
};

}  // namespace fog

template <>
struct std::hash<fog::Cid> {
  std::size_t operator()(const fog::Cid& cid) const { return hash_value(cid); }
};
