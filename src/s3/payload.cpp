#include "fog/s3/payload.hpp"

#include <algorithm>
#include <utility>

#include "fog/storage/block_store.hpp"
#include "fog/storage/dag.hpp"

namespace fog::s3 {

Outcome<PayloadCheck> PayloadCheck::of(const Request& request, const Authorization& authorization,
                                       const Digest& signing_key, const Options& options) {
  PayloadCheck check(options);
  FOG_TRY(check.expect_payload(request, authorization, signing_key));
  FOG_TRY(check.expect_checksums(request));
  FOG_TRY(check.check_size(check.expected_size_.value_or(0)));
  check.digester_.emplace(check.options_.algorithm);
  return check;
}

Verdict PayloadCheck::expect_payload(const Request& request, const Authorization& authorization,
                                     const Digest& signing_key) {
  const std::string& hash = authorization.payload_hash;
  if (hash == "STREAMING-AWS4-HMAC-SHA256-PAYLOAD" ||
      hash == "STREAMING-AWS4-HMAC-SHA256-PAYLOAD-TRAILER") {
    chunks_.emplace(SignatureChain(authorization, signing_key));
  } else if (hash == "STREAMING-UNSIGNED-PAYLOAD-TRAILER") {
    chunks_.emplace(std::nullopt);
  } else if (hash != kUnsignedPayload) {
    expected_sha256_ = from_hex(hash).value_or("");
    if (expected_sha256_.size() != sizeof(Digest)) {
      return Fault(kInvalidArgument, "x-amz-content-sha256 is neither a SHA-256 nor a known word.");
    }
    sha256_ = Hasher::make(Algorithm::sha256);
  }
  const std::optional<std::string_view> length =
      request.header(chunks_ ? "x-amz-decoded-content-length" : "content-length");
  expected_size_ = parse_count(length.value_or(""));
  if (length && !expected_size_) {
    return Fault(kInvalidArgument, "The content's length is not a number.");
  }
  // Otherwise the chunks' framing would be stored as content.
  if (!chunks_ &&
      (request.header("x-amz-decoded-content-length") || request.header("x-amz-trailer"))) {
    return Fault(kInvalidRequest, "An aws-chunked body needs x-amz-content-sha256: STREAMING-...");
  }
  return {};
}

Verdict PayloadCheck::expect_checksums(const Request& request) {
  if (const std::optional<std::string_view> md5 = request.header("content-md5")) {
    expected_md5_ = from_base64(*md5);
    if (!expected_md5_ || expected_md5_->size() != 16) {
      return Fault(kInvalidDigest, "Content-MD5 is not 16 bytes in base64.");
    }
  }
  if (!options_.heeds_checksum_header) {
    return {};
  }
  std::optional<Algorithm> given;
  FOG_ASSIGN(const auto header, checksum_header(request));
  if (header) {
    given = header->first;
    FOG_ASSIGN(expected_checksum_, Checksum::parse(*given, header->second));
  }
  if (const std::optional<std::string_view> trailer = request.header("x-amz-trailer")) {
    FOG_ASSIGN(given, parse_algorithm(trailer->substr(trailer->rfind('-') + 1)));
    if (header || lowered(*trailer) != header_of(*given)) {
      return Fault(kInvalidRequest, "x-amz-trailer must name the request's only checksum.");
    }
    expects_trailer_ = true;
  }
  const std::optional<std::string_view> named = request.header("x-amz-sdk-checksum-algorithm");
  if (named && (!given || upper_case(*named) != name_of(*given))) {
    return Fault(given ? kBadDigest : kInvalidRequest,
                 "x-amz-sdk-checksum-algorithm names a checksum that the request does not have.");
  }
  if (given && options_.algorithm && given != options_.algorithm) {
    return Fault(kInvalidRequest, "The checksum is a {}, and the upload's are {}.", name_of(*given),
                 name_of(*options_.algorithm));
  }
  options_.algorithm = given ? given : options_.algorithm;
  return {};
}

Verdict PayloadCheck::check_size(std::uint64_t size) const {
  if (size > options_.max_size) {
    return Fault(options_.too_large, "The body is over the limit of {} bytes.", options_.max_size);
  }
  return {};
}

Outcome<std::size_t> PayloadCheck::take(std::span<char> piece) {
  std::size_t size = piece.size();
  if (chunks_) {
    FOG_ASSIGN(size, chunks_->decode(piece));
  }
  digester_->add({piece.data(), size});
  if (sha256_) {
    sha256_->add({piece.data(), size});
  }
  FOG_TRY(check_size(digester_->size()));
  return size;
}

Verdict PayloadCheck::take_trailer() {
  FOG_ASSIGN(const Headers trailer, chunks_->finish());
  if (trailer.size() != (expects_trailer_ ? 1 : 0) ||
      (expects_trailer_ && trailer[0].first != header_of(*options_.algorithm))) {
    return Fault(kMalformedTrailer, "The trailer is not the one that x-amz-trailer names.");
  }
  if (expects_trailer_) {
    FOG_ASSIGN(expected_checksum_, Checksum::parse(*options_.algorithm, trailer[0].second));
  }
  return {};
}

Outcome<Digests> PayloadCheck::finish() {
  if (chunks_) {
    FOG_TRY(take_trailer());
  }
  Digests digests = digester_->finish();
  if (expected_size_ && digests.size != *expected_size_) {
    return Fault(kIncompleteBody, "The content has {} bytes, and should have {}.", digests.size,
                 *expected_size_);
  }
  if (sha256_ && sha256_->finish() != expected_sha256_) {
    return Fault(kContentSha256Mismatch, "The body does not match x-amz-content-sha256.");
  }
  if (expected_md5_ && digests.md5 != *expected_md5_) {
    return Fault(kBadDigest, "The content does not match its Content-MD5.");
  }
  if (expected_checksum_ && digests.checksum != expected_checksum_) {
    return Fault(kBadDigest, "The content does not match its {}.", name_of(*options_.algorithm));
  }
  return digests;
}

Task<Outcome<Digests>> receive_payload(Runtime& runtime, RequestBody& body, PayloadCheck& check,
                                       const std::function<Task<Status>(Bytes)>& sink) {
  while (body.remaining() != 0) {
    // A plain body comes in whole leaves, which the store takes without copying.
    Bytes piece =
        Bytes::allocate(std::min<std::uint64_t>(kLeafSize, body.remaining().value_or(kLeafSize)));
    FOG_CO_ASSIGN(const std::size_t count, co_await body.read(piece.writable()));
    if (count == 0) {
      break;
    }
    const auto take = [&] { return check.take(piece.writable().first(count)); };
    Outcome<std::size_t> size;
    if (count > kSmallBlockSize) {
      size = co_await runtime.offload(take);
    } else {
      size = take();
    }
    FOG_CO_TRY(size);
    FOG_CO_TRY(co_await sink(piece.slice(0, *size)));
  }
  co_return check.finish();
}

}  // namespace fog::s3
