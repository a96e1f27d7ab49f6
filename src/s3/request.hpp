#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "fog/s3/http.hpp"

namespace fog::s3 {

/// A request's head, decoded.
struct Request {
  /// A Host that is a name under one of `domains` addresses that bucket. Otherwise the path does.
  static Outcome<Request> parse(RequestHead head, std::span<const std::string> domains);

  std::optional<std::string_view> header(std::string_view name) const;
  std::optional<std::string_view> parameter(std::string_view name) const;

  /// A URL, above all a presigned one, may have "x-amz-" headers as parameters. This turns them
  /// into headers. Call it only after the signature has been checked.
  void lower_hoisted_headers();

  std::string method;
  std::string raw_path;  ///< As it was sent.
  std::string path;
  Headers parameters;
  Headers headers;  ///< In order of name. The values of a repeated one are joined by commas.
  std::string bucket;
  std::string key;
};

/// What "x-amz-copy-source" names.
struct CopySource {
  static Outcome<CopySource> parse(std::string_view header);

  std::string bucket;
  std::string key;
  std::optional<std::string> version;
};

Verdict check_object_key(std::string_view key);

constexpr std::uint32_t kMaxParts = 10'000;
Outcome<std::uint32_t> parse_part_number(std::string_view text);

}  // namespace fog::s3
