#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "fog/base/cid.hpp"
#include "fog/s3/request.hpp"

namespace fog::s3 {

/// Those of the "x-amz-checksum-" headers.
enum class Algorithm {
  crc32,
  crc32c,
  crc64nvme,
  md5,
  sha1,
  sha256,
  sha512,
  xxhash64,
  xxhash3,
  xxhash128
};

/// From a name such as "CRC32", in either case.
Outcome<Algorithm> parse_algorithm(std::string_view name);
std::string name_of(Algorithm algorithm);
/// Such as "x-amz-checksum-crc32".
std::string header_of(Algorithm algorithm);
bool is_crc(Algorithm algorithm);

struct Checksum {
  /// From base64.
  static Outcome<Checksum> parse(Algorithm algorithm, std::string_view text);

  Algorithm algorithm = Algorithm::crc32;
  std::string digest;  ///< Its bytes. A number is big-endian.

  bool operator==(const Checksum&) const = default;
};

/// The one header that gives a checksum, if any, with its value as text.
Outcome<std::optional<std::pair<Algorithm, std::string_view>>> checksum_header(
    const Request& request);

class Hasher {
 public:
  static std::unique_ptr<Hasher> make(Algorithm algorithm);
  virtual ~Hasher() = default;

  virtual void add(std::string_view data) = 0;
  /// It then starts afresh.
  virtual std::string finish() = 0;
};

std::string digest_of(Algorithm algorithm, std::string_view data);

struct Digests {
  std::uint64_t size = 0;
  std::string md5;
  std::optional<Checksum> checksum;
};

/// Computes Digests piece by piece.
class Digester {
 public:
  explicit Digester(std::optional<Algorithm> algorithm);

  void add(std::string_view content);
  std::uint64_t size() const { return size_; }
  Digests finish();

 private:
  std::uint64_t size_ = 0;
  std::optional<Algorithm> algorithm_;
  std::unique_ptr<Hasher> md5_ = Hasher::make(Algorithm::md5);
  std::unique_ptr<Hasher> checksum_;
};

/// The CRC of two runs of bytes one after the other, from the CRC of each.
std::string combine_crcs(Algorithm algorithm, std::string_view first, std::string_view second,
                         std::uint64_t second_size);

Digest hmac_sha256(std::string_view key, std::string_view message);

}  // namespace fog::s3
