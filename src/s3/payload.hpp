#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "fog/s3/aws_chunked.hpp"

namespace fog::s3 {

constexpr std::uint64_t kMaxObjectSize = std::uint64_t{5} << 40;

/// Decodes a request's body, and checks it against the request's headers. No I/O here.
class PayloadCheck {
 public:
  struct Options {
    /// The checksum to compute. The request may give no other.
    std::optional<Algorithm> algorithm;
    /// CompleteMultipartUpload's checksum header is about the object, and not about the body.
    bool heeds_checksum_header = true;
    std::uint64_t max_size = kMaxObjectSize;
    FaultKind too_large = kEntityTooLarge;
  };

  static Outcome<PayloadCheck> of(const Request& request, const Authorization& authorization,
                                  const Digest& signing_key, const Options& options);

  /// Moves the content to the front of the body's next piece, and gives its size.
  Outcome<std::size_t> take(std::span<char> piece);
  Outcome<Digests> finish();

 private:
  explicit PayloadCheck(const Options& options) : options_(options) {}

  Verdict expect_payload(const Request& request, const Authorization& authorization,
                         const Digest& signing_key);
  Verdict expect_checksums(const Request& request);
  Verdict take_trailer();
  Verdict check_size(std::uint64_t size) const;

  Options options_;
  std::optional<AwsChunkedDecoder> chunks_;
  std::optional<Digester> digester_;
  std::unique_ptr<Hasher> sha256_;

  std::optional<std::uint64_t> expected_size_;
  std::string expected_sha256_;
  std::optional<std::string> expected_md5_;
  std::optional<Checksum> expected_checksum_;
  bool expects_trailer_ = false;
};

/// Reads all of `body` through `check` into `sink`, which must not commit to anything until this
/// has succeeded.
Task<Outcome<Digests>> receive_payload(Runtime& runtime, RequestBody& body, PayloadCheck& check,
                                       const std::function<Task<Status>(Bytes)>& sink);

}  // namespace fog::s3
