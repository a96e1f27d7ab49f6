#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "fog/base/base64.hpp"
#include "fog/base/text.hpp"
#include "fog/base/time.hpp"

// The encodings of S3's requests and answers. A parser gives nothing for text that is malformed.

namespace fog::s3 {

/// Whole seconds, which unlike a WallTime reach to any year that a client can write.
using Date = std::chrono::sys_seconds;

inline Date date_of(WallTime time) {
  return std::chrono::floor<std::chrono::seconds>(time);
}

enum class Slash { kept, encoded };
/// Escapes all but the unreserved characters of RFC 3986.
std::string percent_encode(std::string_view text, Slash slash);
/// A '+' is a space in a query, and itself in a path.
enum class Plus { kept, space };
std::optional<std::string> percent_decode(std::string_view text, Plus plus);

std::optional<std::uint64_t> parse_count(std::string_view text, int base = 10);

std::string upper_case(std::string_view text);
/// Without HTTP's optional whitespace (RFC 9110), which is spaces and tabs, at its ends. Other
/// blanks are part of a value, and clients sign them.
std::string_view strip_ows(std::string_view text);
std::vector<std::string_view> split(std::string_view text, char separator);
/// What comes before and after the first `separator`. Without one, all comes before.
std::pair<std::string_view, std::string_view> cut(std::string_view text, char separator);

bool has_control_characters(std::string_view text);
/// Whether it can name a header.
bool is_token(std::string_view text);

/// "Fri, 24 May 2013 00:00:00 GMT". The parser takes the obsolete forms too.
std::string http_date(Date date);
std::optional<Date> parse_http_date(std::string_view text);
/// "2013-05-24T00:00:00.000Z"
std::string xml_date(Date date);
/// "20130524T000000Z"
std::string signature_date(Date date);
std::optional<Date> parse_signature_date(std::string_view text);

}  // namespace fog::s3
