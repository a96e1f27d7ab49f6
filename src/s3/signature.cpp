#include "fog/s3/signature.hpp"

#include <algorithm>
#include <utility>

#include <openssl/crypto.h>

#include "fog/s3/checksum.hpp"

namespace fog::s3 {
namespace {

constexpr std::string_view kScheme = "AWS4-HMAC-SHA256";
constexpr std::chrono::seconds kMaxSkew = 15min;
constexpr std::chrono::seconds kLongestExpiry = std::chrono::days(7);

bool same_signature(std::string_view a, std::string_view b) {
  return a.size() == b.size() && CRYPTO_memcmp(a.data(), b.data(), a.size()) == 0;
}

Fault wrong_signature(std::string_view of_what) {
  return {kSignatureDoesNotMatch,
          "The signature of {} is not the one that we calculated. Check your secret key.", of_what};
}

// `claim.time` must be set.
Verdict take_credential(std::string_view credential, FaultKind malformed,
                        Authorization& authorization) {
  const std::vector<std::string_view> parts = split(credential, '/');
  if (parts.size() != 5 || parts[3] != "s3" || parts[4] != "aws4_request") {
    return Fault(malformed, "The credential must be KEY/YYYYMMDD/REGION/s3/aws4_request.");
  }
  if (parts[1] != std::string_view(authorization.time).substr(0, 8)) {
    return Fault(malformed, "The credential's date is not that of the request.");
  }
  authorization.access_key = parts[0];
  authorization.region = parts[2];
  authorization.scope = cut(credential, '/').second;
  return {};
}

struct DateSpan {
  Date earliest;
  Date latest;
};

Outcome<Authorization> authorization_in_header(const Request& request, std::string_view fields,
                                               DateSpan now) {
  Authorization authorization;
  std::string_view credential;
  for (const std::string_view field : split(fields, ',')) {
    const auto [name, value] = cut(strip_ows(field), '=');
    if (name == "Credential") {
      credential = value;
    } else if (name == "SignedHeaders") {
      authorization.signed_headers = value;
    } else if (name == "Signature") {
      authorization.signature = value;
    }
  }
  if (credential.empty() || authorization.signed_headers.empty() ||
      authorization.signature.empty()) {
    return Fault(kAuthorizationHeaderMalformed,
                 "The Authorization header needs Credential, SignedHeaders and Signature.");
  }
  const std::string_view time =
      request.header("x-amz-date").value_or(request.header("date").value_or(""));
  std::optional<Date> date = parse_signature_date(time);
  date = date ? date : parse_http_date(time);
  if (!date) {
    return Fault(kAccessDenied, "A signed request needs a valid x-amz-date or Date header.");
  }
  authorization.time = signature_date(*date);
  FOG_TRY(take_credential(credential, kAuthorizationHeaderMalformed, authorization));
  if (*date < now.earliest - kMaxSkew || *date > now.latest + kMaxSkew) {
    return Fault(kRequestTimeTooSkewed, "The request's time is {}, and the site's is {}.",
                 authorization.time, signature_date(now.earliest));
  }
  authorization.payload_hash = request.header("x-amz-content-sha256").value_or("");
  if (authorization.payload_hash.empty()) {
    return Fault(kInvalidRequest, "Missing required header for this request: x-amz-content-sha256");
  }
  return authorization;
}

Outcome<Authorization> authorization_in_query(const Request& request, DateSpan now) {
  const auto field = [&](std::string_view name) { return request.parameter(name).value_or(""); };
  Authorization authorization;
  authorization.is_presigned = true;
  authorization.time = field("X-Amz-Date");
  authorization.signed_headers = field("X-Amz-SignedHeaders");
  authorization.signature = field("X-Amz-Signature");
  authorization.payload_hash =
      request.header("x-amz-content-sha256")
          .value_or(request.parameter("X-Amz-Content-Sha256").value_or(kUnsignedPayload));
  const std::optional<Date> date = parse_signature_date(authorization.time);
  const std::optional<std::uint64_t> expires = parse_count(field("X-Amz-Expires"));
  if (field("X-Amz-Algorithm") != kScheme || !date || !expires ||
      authorization.signed_headers.empty() || authorization.signature.empty()) {
    return Fault(kAuthorizationQueryParametersError,
                 "A presigned URL needs X-Amz-Algorithm={}, and a valid X-Amz-Credential, "
                 "X-Amz-Date, X-Amz-Expires, X-Amz-SignedHeaders and X-Amz-Signature.",
                 kScheme);
  }
  if (std::cmp_greater(*expires, kLongestExpiry.count())) {
    return Fault(kAuthorizationQueryParametersError, "X-Amz-Expires must be at most {} seconds.",
                 kLongestExpiry.count());
  }
  FOG_TRY(take_credential(field("X-Amz-Credential"), kAuthorizationQueryParametersError,
                          authorization));
  if (*date > now.latest + kMaxSkew) {
    return Fault(kAccessDenied, "Request is not valid yet");
  }
  if (now.earliest > *date + std::chrono::seconds(*expires)) {
    return Fault(kAccessDenied, "Request has expired");
  }
  return authorization;
}

Outcome<Authorization> find_claim(const Request& request, DateSpan now) {
  const std::optional<std::string_view> in_header = request.header("authorization");
  const bool in_query =
      request.parameter("X-Amz-Algorithm") || request.parameter("X-Amz-Signature");
  if (in_header && in_query) {
    return Fault(kInvalidArgument, "A request is signed in its header or in its URL, not both.");
  }
  if (in_query) {
    return authorization_in_query(request, now);
  }
  if (const auto [scheme, fields] = cut(in_header.value_or(""), ' '); scheme == kScheme) {
    return authorization_in_header(request, fields, now);
  }
  if (in_header || request.parameter("AWSAccessKeyId")) {
    // Clients look for these very words, and then sign again.
    return Fault(kInvalidRequest,
                 "The authorization mechanism you have provided is not supported. Please use {}.",
                 kScheme);
  }
  return Fault(kAccessDenied, "The request is not signed. 'fog key create' makes a key.");
}

void append_query(const Request& request, const Authorization& authorization, std::string& text) {
  Headers encoded;
  encoded.reserve(request.parameters.size());
  for (const auto& [name, value] : request.parameters) {
    if (!authorization.is_presigned || name != "X-Amz-Signature") {
      encoded.emplace_back(percent_encode(name, Slash::encoded),
                           percent_encode(value, Slash::encoded));
    }
  }
  std::ranges::sort(encoded);
  for (std::string_view separator; const auto& [name, value] : encoded) {
    text.append(std::exchange(separator, "&")).append(name).append("=").append(value);
  }
}

void append_headers(const Request& request, const Authorization& authorization, std::string& text) {
  for (const std::string_view name : split(authorization.signed_headers, ';')) {
    text.append(name).append(":");
    for (const char c : strip_ows(request.header(name).value_or(""))) {
      if (c != ' ' && c != '\t') {
        text += c;
      } else if (text.back() != ' ') {
        text += ' ';
      }
    }
    text += '\n';
  }
}

}  // namespace

Outcome<Authorization> Authorization::of(const Request& request, WallTime earliest,
                                         WallTime latest) {
  FOG_ASSIGN(Authorization authorization,
             find_claim(request, {date_of(earliest), date_of(latest)}));
  std::vector<std::string_view> names = split(authorization.signed_headers, ';');
  std::ranges::sort(names);
  if (std::ranges::adjacent_find(names) != names.end() ||
      !std::ranges::binary_search(names, "host")) {
    return Fault(kAccessDenied, "The signed headers must include host, and none twice.");
  }
  for (const auto& [name, value] : request.headers) {
    // The payload's hash is signed whether or not it is listed.
    if (name.starts_with("x-amz-") && name != "x-amz-content-sha256" &&
        !std::ranges::binary_search(names, name)) {
      return Fault(kAccessDenied, "The header {} is not signed.", name);
    }
  }
  return authorization;
}

Digest derive_signing_key(std::string_view secret, std::string_view scope) {
  Digest key{};
  std::string previous = fmt::format("AWS4{}", secret);
  for (const std::string_view part : split(scope, '/')) {
    key = hmac_sha256(previous, part);
    previous = bytes_of(key);
  }
  return key;
}

std::string sign_request(const Request& request, std::string_view path,
                         const Authorization& authorization, const Digest& signing_key) {
  std::string text;
  text.reserve(512);
  text.append(request.method).append("\n").append(path).append("\n");
  append_query(request, authorization, text);
  text += '\n';
  append_headers(request, authorization, text);
  text.append("\n")
      .append(authorization.signed_headers)
      .append("\n")
      .append(authorization.payload_hash);
  const std::string hash = to_hex(bytes_of(sha256(text)));
  text.assign(kScheme)
      .append("\n")
      .append(authorization.time)
      .append("\n")
      .append(authorization.scope);
  text.append("\n").append(hash);
  return to_hex(bytes_of(hmac_sha256(bytes_of(signing_key), text)));
}

Verdict check_signature(const Request& request, const Authorization& authorization,
                        const Digest& signing_key) {
  const auto fits = [&](std::string_view path) {
    return same_signature(sign_request(request, path, authorization, signing_key),
                          authorization.signature);
  };
  // Some clients sign the path as they send it, with other characters escaped than the rule says.
  const std::string canonical = percent_encode(request.path, Slash::kept);
  if (fits(canonical) || (request.raw_path != canonical && fits(request.raw_path))) {
    return {};
  }
  return wrong_signature("the request");
}

SignatureChain::SignatureChain(const Authorization& authorization, const Digest& signing_key)
    : signing_key_(signing_key),
      time_and_scope_(authorization.time + '\n' + authorization.scope),
      previous_(authorization.signature) {}

Verdict SignatureChain::check_chunk(std::string_view digest, std::string_view signature) {
  static const std::string of_no_headers = to_hex(bytes_of(sha256("")));
  return check("PAYLOAD", of_no_headers + '\n' + to_hex(digest), signature);
}

Verdict SignatureChain::check_trailer(std::string_view digest, std::string_view signature) {
  return check("TRAILER", to_hex(digest), signature);
}

Verdict SignatureChain::check(std::string_view kind, std::string_view hashes,
                              std::string_view signature) {
  const std::string text =
      fmt::format("{}-{}\n{}\n{}\n{}", kScheme, kind, time_and_scope_, previous_, hashes);
  previous_ = to_hex(bytes_of(hmac_sha256(bytes_of(signing_key_), text)));
  if (!same_signature(previous_, signature)) {
    return wrong_signature("a chunk");
  }
  return {};
}

}  // namespace fog::s3
