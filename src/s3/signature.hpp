#pragma once

#include <string>
#include <string_view>

#include "fog/s3/request.hpp"
#include "fog/s3/text.hpp"

// Signature Version 4. No I/O here.

namespace fog::s3 {

constexpr std::string_view kUnsignedPayload = "UNSIGNED-PAYLOAD";

/// Who a request says that it is from, in its Authorization header or in its presigned URL.
struct Authorization {
  /// Checks all that needs no secret: the form, the time, and that no header that matters was left
  /// unsigned.
  static Outcome<Authorization> of(const Request& request, WallTime now) {
    return of(request, now, now);
  }
  /// The same, when the present time is only known to lie between two bounds.
  static Outcome<Authorization> of(const Request& request, WallTime earliest, WallTime latest);

  std::string access_key;
  std::string scope;  ///< DATE/REGION/s3/aws4_request. Any region will do.
  std::string region;
  std::string time;
  std::string signed_headers;
  std::string signature;
  std::string payload_hash;
  bool is_presigned = false;
};

/// A secret, narrowed to a scope. Deriving it takes four hashes, so it is worth caching.
Digest derive_signing_key(std::string_view secret, std::string_view scope);

/// The signature that a request with this claim must have, given its path as it was signed.
std::string sign_request(const Request& request, std::string_view path,
                         const Authorization& authorization, const Digest& signing_key);
Verdict check_signature(const Request& request, const Authorization& authorization,
                        const Digest& signing_key);

/// The signatures in an aws-chunked body, each of which covers the one before.
class SignatureChain {
 public:
  SignatureChain(const Authorization& authorization, const Digest& signing_key);

  /// Each takes the SHA-256 of what was signed.
  Verdict check_chunk(std::string_view digest, std::string_view signature);
  Verdict check_trailer(std::string_view digest, std::string_view signature);

 private:
  Verdict check(std::string_view kind, std::string_view hashes, std::string_view signature);

  Digest signing_key_;
  std::string time_and_scope_;
  std::string previous_;
};

}  // namespace fog::s3
