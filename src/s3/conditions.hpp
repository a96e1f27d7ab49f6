#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "fog/s3/request.hpp"
#include "fog/s3/text.hpp"
#include "fog/storage/object_reader.hpp"

// Conditional requests and ranges. No I/O here. ETags are without their quotes.

namespace fog::s3 {

std::string_view unquoted(std::string_view etag);
/// Whether an If-Match or If-None-Match header has `etag`, or is "*".
bool lists_etag(std::string_view header, std::string_view etag);

enum class Freshness { wanted, not_modified, precondition_failed };

/// By the four "if-" headers, each with `prefix` before its name.
Freshness judge_conditions(const Request& request, std::string_view prefix, std::string_view etag,
                           Date modified);
/// Whether an If-Range header, if there is one, lets the Range header count.
bool range_applies(const Request& request, std::string_view etag, Date modified);

/// Nothing for a header that is to be ignored: one that is malformed, or has several ranges.
Outcome<std::optional<ByteRange>> parse_range(std::string_view header, std::uint64_t size);
/// The stricter "x-amz-copy-source-range".
Outcome<ByteRange> parse_copy_range(std::string_view header, std::uint64_t size);

}  // namespace fog::s3
