#include "fog/s3/conditions.hpp"

#include <algorithm>
#include <limits>

namespace fog::s3 {
namespace {

struct RangeEnds {
  std::optional<std::uint64_t> first;
  std::optional<std::uint64_t> last;
};

// Both ends are absent if the header is malformed.
RangeEnds parse_ends(std::string_view header) {
  const auto [unit, range] = cut(header, '=');
  const auto [first, last] = cut(strip_ows(range), '-');
  if (unit != "bytes" || std::ranges::count(range, '-') != 1 ||
      strip_ows(range).find_first_not_of("0123456789-") != std::string_view::npos) {
    return {};
  }
  const auto number = [](std::string_view digits) {
    const std::uint64_t value =
        parse_count(digits).value_or(std::numeric_limits<std::uint64_t>::max());
    return digits.empty() ? std::nullopt : std::optional(value);
  };
  const RangeEnds ends{number(first), number(last)};
  return ends.first && ends.last && *ends.last < *ends.first ? RangeEnds() : ends;
}

}  // namespace

std::string_view unquoted(std::string_view etag) {
  const bool is_quoted = etag.size() >= 2 && etag.starts_with('"') && etag.ends_with('"');
  return is_quoted ? etag.substr(1, etag.size() - 2) : etag;
}

bool lists_etag(std::string_view header, std::string_view etag) {
  return std::ranges::any_of(split(header, ','), [&](std::string_view each) {
    each = strip_ows(each);
    return each == "*" || unquoted(each.substr(each.starts_with("W/") ? 2 : 0)) == etag;
  });
}

// A condition on the ETag overrules the one on the date that goes with it.
Freshness judge_conditions(const Request& request, std::string_view prefix, std::string_view etag,
                           Date modified) {
  const auto header = [&](std::string_view name) {
    return prefix.empty() ? request.header(name) : request.header(std::string(prefix).append(name));
  };
  const auto date = [&](std::string_view name) {
    const std::optional<std::string_view> text = header(name);
    return text ? parse_http_date(*text) : std::nullopt;
  };
  const std::optional<std::string_view> match = header("if-match");
  if (match ? !lists_etag(*match, etag)
            : modified > date("if-unmodified-since").value_or(modified)) {
    return Freshness::precondition_failed;
  }
  const std::optional<std::string_view> none_match = header("if-none-match");
  if (none_match ? lists_etag(*none_match, etag)
                 : modified <= date("if-modified-since").value_or(Date::min())) {
    return Freshness::not_modified;
  }
  return Freshness::wanted;
}

bool range_applies(const Request& request, std::string_view etag, Date modified) {
  const std::optional<std::string_view> header = request.header("if-range");
  return !header || unquoted(*header) == etag || parse_http_date(*header) == modified;
}

Outcome<std::optional<ByteRange>> parse_range(std::string_view header, std::uint64_t size) {
  const auto [first, last] = parse_ends(header);
  if (!first && !last) {
    return std::optional<ByteRange>();
  }
  const std::uint64_t offset = first ? *first : size - std::min(*last, size);
  if (offset >= size) {
    return Fault(kInvalidRange, "The range lies beyond the object's {} bytes.", size)
        .with("Content-Range", fmt::format("bytes */{}", size));
  }
  const std::uint64_t end = first && last ? std::min(*last, size - 1) + 1 : size;
  return std::optional(ByteRange{offset, end - offset});
}

Outcome<ByteRange> parse_copy_range(std::string_view header, std::uint64_t size) {
  const auto [first, last] = parse_ends(header);
  if (!first || !last || *last >= size) {
    return Fault(kInvalidArgument,
                 "x-amz-copy-source-range must be bytes=FIRST-LAST, within the source's {} bytes.",
                 size);
  }
  return ByteRange{*first, *last - *first + 1};
}

}  // namespace fog::s3
