#include "fog/s3/request.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <utility>

#include "fog/base/name_limits.hpp"
#include "fog/buckets/checks.hpp"
#include "fog/s3/text.hpp"

namespace fog::s3 {
namespace {

std::optional<std::string_view> value_in(const Headers& pairs, std::string_view name) {
  for (const auto& [each, value] : pairs) {
    if (each == name) {
      return value;
    }
  }
  return std::nullopt;
}

Headers joined(Headers headers) {
  std::map<std::string, std::string> by_name;
  for (auto& [name, value] : headers) {
    if (const auto earlier = by_name.find(name); earlier != by_name.end()) {
      earlier->second.append(",").append(value);
    } else {
      by_name.emplace(std::move(name), std::move(value));
    }
  }
  headers.clear();
  for (auto& [name, value] : by_name) {
    headers.emplace_back(name, std::move(value));
  }
  return headers;
}

Outcome<Headers> parse_query(std::string_view query) {
  const std::vector<std::string_view> pairs = split(query, '&');
  Headers parameters;
  parameters.reserve(pairs.size());
  for (const std::string_view pair : pairs) {
    const auto [raw_name, raw_value] = cut(pair, '=');
    std::optional<std::string> name = percent_decode(raw_name, Plus::space);
    std::optional<std::string> value = percent_decode(raw_value, Plus::space);
    if (!name || !value) {
      return Fault(kInvalidUri, "The query has a '%' without two hexadecimal digits.");
    }
    if (!pair.empty()) {
      parameters.emplace_back(*std::move(name), *std::move(value));
    }
  }
  return parameters;
}

// Where one domain lies under another, the longer decides.
std::string bucket_in_host(std::string_view header, std::span<const std::string> domains) {
  const std::string host = lowered(cut(header, ':').first);
  std::size_t longest = 0;
  for (const std::string& domain : domains) {
    if (host == domain) {
      return "";
    }
    if (host.ends_with(domain) && host[host.size() - domain.size() - 1] == '.') {
      longest = std::max(longest, domain.size());
    }
  }
  return longest == 0 ? "" : host.substr(0, host.size() - longest - 1);
}

}  // namespace

Outcome<Request> Request::parse(RequestHead head, std::span<const std::string> domains) {
  Request request;
  request.method = std::move(head.method);
  request.headers = joined(std::move(head.headers));
  const auto [raw, query] = cut(head.target, '?');
  std::optional<std::string> decoded = percent_decode(raw, Plus::kept);
  if (!raw.starts_with('/') || !decoded) {
    return Fault(kInvalidUri, "The path must start with '/', and two digits follow each '%'.");
  }
  request.raw_path = raw;
  request.path = *std::move(decoded);
  FOG_ASSIGN(request.parameters, parse_query(query));

  const std::string_view rest = std::string_view(request.path).substr(1);
  request.bucket = bucket_in_host(request.header("host").value_or(""), domains);
  request.key = request.bucket.empty() ? cut(rest, '/').second : rest;
  if (request.bucket.empty()) {
    request.bucket = cut(rest, '/').first;
  }
  if (!request.key.empty()) {
    if (request.bucket.empty()) {
      return Fault(kInvalidBucketName, "The bucket's name is empty.");
    }
    FOG_TRY(check_object_key(request.key));
  }
  return request;
}

std::optional<std::string_view> Request::header(std::string_view name) const {
  return value_in(headers, name);
}

std::optional<std::string_view> Request::parameter(std::string_view name) const {
  return value_in(parameters, name);
}

void Request::lower_hoisted_headers() {
  constexpr std::array<std::string_view, 6> kOfSignature{"X-Amz-Algorithm", "X-Amz-Credential",
                                                         "X-Amz-Date",      "X-Amz-Expires",
                                                         "X-Amz-Signature", "X-Amz-SignedHeaders"};
  const std::size_t before = headers.size();
  std::erase_if(parameters, [&](const auto& pair) {
    if (std::ranges::count(kOfSignature, pair.first) > 0) {
      return true;
    }
    std::string name = lowered(pair.first);
    if (!name.starts_with("x-amz-")) {
      return false;
    }
    // Amazon's SDKs presign a PUT with the checksum of the body that they do not have.
    const bool is_placeholder = name == "x-amz-sdk-checksum-algorithm" ||
                                (name == "x-amz-checksum-crc32" && pair.second == "AAAAAA==");
    if (!is_placeholder && !header(name)) {
      headers.emplace_back(std::move(name), pair.second);
    }
    return true;
  });
  if (headers.size() > before) {
    std::ranges::sort(headers);
  }
}

Outcome<CopySource> CopySource::parse(std::string_view header) {
  constexpr std::string_view kVersionMark = "?versionId=";
  CopySource source;
  if (const std::size_t mark = header.rfind(kVersionMark); mark != std::string_view::npos) {
    source.version = header.substr(mark + kVersionMark.size());
    header = header.substr(0, mark);
  }
  // As at Amazon, for programs that encode it as they would a query.
  const std::string decoded = percent_decode(header, Plus::space).value_or("");
  const auto [first, rest] =
      cut(std::string_view(decoded).substr(decoded.starts_with('/') ? 1 : 0), '/');
  if (first.empty() || rest.empty()) {
    return Fault(kInvalidArgument, "x-amz-copy-source must be BUCKET/KEY, URL-encoded.");
  }
  source.bucket = first;
  source.key = rest;
  FOG_TRY(check_object_key(source.key));
  return source;
}

Verdict check_object_key(std::string_view key) {
  if (const Status valid = buckets::check_key(key); !valid) {
    return Fault(key.size() > kMaxKeyBytes ? kKeyTooLong : kInvalidArgument, "{}",
                 valid.error().message());
  }
  return {};
}

Outcome<std::uint32_t> parse_part_number(std::string_view text) {
  const std::uint64_t number = parse_count(text).value_or(0);
  if (number < 1 || number > kMaxParts) {
    return Fault(kInvalidArgument, "A part's number must be from 1 to {}.", kMaxParts);
  }
  return static_cast<std::uint32_t>(number);
}

}  // namespace fog::s3
