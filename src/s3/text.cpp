#include "fog/s3/text.hpp"

#include <algorithm>
#include <charconv>
#include <ctime>

#include <boost/url/encode.hpp>
#include <boost/url/pct_string_view.hpp>
#include <boost/url/rfc/unreserved_chars.hpp>
#include <fmt/compile.h>

// The non-template code that percent-coding needs. <boost/url/src.hpp> would compile all the rest.
#include <boost/url/detail/impl/decode.ipp>
#include <boost/url/detail/impl/except.ipp>
#include <boost/url/grammar/impl/error.ipp>
#include <boost/url/impl/error.ipp>
#include <boost/url/impl/pct_string_view.ipp>

namespace fog::s3 {
namespace {

std::tm calendar_of(Date date) {
  const std::time_t seconds = date.time_since_epoch().count();
  std::tm calendar{};
  ::gmtime_r(&seconds, &calendar);
  return calendar;
}

std::optional<Date> parse_date(std::string_view text, const char* format) {
  const std::string terminated(text);
  std::tm at{};
  if (::strptime(terminated.c_str(), format, &at) != terminated.c_str() + terminated.size()) {
    return std::nullopt;
  }
  const std::chrono::year_month_day day(std::chrono::year(at.tm_year + 1900),
                                        std::chrono::month(at.tm_mon + 1),
                                        std::chrono::day(at.tm_mday));
  if (!day.ok()) {
    return std::nullopt;
  }
  return std::chrono::sys_days(day) + 1h * at.tm_hour + 1min * at.tm_min + 1s * at.tm_sec;
}

}  // namespace

std::string percent_encode(std::string_view text, Slash slash) {
  constexpr auto kPathCharacters = boost::urls::unreserved_chars + '/';
  return boost::urls::encode(
      text, slash == Slash::kept ? kPathCharacters : boost::urls::unreserved_chars);
}

std::optional<std::string> percent_decode(std::string_view text, Plus plus) {
  const auto encoded = boost::urls::make_pct_string_view(text);
  if (!encoded) {
    return std::nullopt;
  }
  return encoded->decode({/*space_as_plus_=*/plus == Plus::space});
}

std::optional<std::uint64_t> parse_count(std::string_view text, int base) {
  std::uint64_t count = 0;
  const auto [end, failure] = std::from_chars(text.begin(), text.end(), count, base);
  return failure == std::errc() && end == text.end() ? std::optional(count) : std::nullopt;
}

std::string upper_case(std::string_view text) {
  std::string upper(text);
  for (char& c : upper) {
    c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
  }
  return upper;
}

std::string_view strip_ows(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t"), text.size()));
  return text.substr(0, text.find_last_not_of(" \t") + 1);
}

std::vector<std::string_view> split(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  parts.reserve(std::ranges::count(text, separator) + 1);
  for (std::size_t end = 0; (end = text.find(separator)) != std::string_view::npos;) {
    parts.push_back(text.substr(0, end));
    text.remove_prefix(end + 1);
  }
  parts.push_back(text);
  return parts;
}

std::pair<std::string_view, std::string_view> cut(std::string_view text, char separator) {
  const std::size_t at = text.find(separator);
  return {text.substr(0, at), at == std::string_view::npos ? "" : text.substr(at + 1)};
}

bool has_control_characters(std::string_view text) {
  return std::ranges::any_of(text,
                             [](unsigned char c) { return (c < ' ' && c != '\t') || c == 0x7f; });
}

bool is_token(std::string_view text) {
  constexpr auto kTokenCharacters = boost::urls::unreserved_chars + "!#$%&'*+^`|";
  return !text.empty() && std::ranges::all_of(text, kTokenCharacters);
}

std::string http_date(Date date) {
  constexpr std::string_view kDays = "SunMonTueWedThuFriSat";
  constexpr std::string_view kMonths = "JanFebMarAprMayJunJulAugSepOctNovDec";
  const std::tm at = calendar_of(date);
  return fmt::format(FMT_COMPILE("{}, {:02} {} {} {:02}:{:02}:{:02} GMT"),
                     kDays.substr(3 * at.tm_wday, 3), at.tm_mday, kMonths.substr(3 * at.tm_mon, 3),
                     at.tm_year + 1900, at.tm_hour, at.tm_min, at.tm_sec);
}

std::optional<Date> parse_http_date(std::string_view text) {
  for (const char* format : {"%a, %d %b %Y %T GMT", "%a, %d %b %Y %T +0000",
                             "%a, %d %b %Y %T -0000", "%A, %d-%b-%y %T GMT", "%a %b %e %T %Y"}) {
    if (const std::optional<Date> date = parse_date(text, format)) {
      return date;
    }
  }
  return std::nullopt;
}

std::string xml_date(Date date) {
  const std::tm at = calendar_of(date);
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02}.000Z", at.tm_year + 1900, at.tm_mon + 1,
                     at.tm_mday, at.tm_hour, at.tm_min, at.tm_sec);
}

std::string signature_date(Date date) {
  const std::tm at = calendar_of(date);
  return fmt::format("{:04}{:02}{:02}T{:02}{:02}{:02}Z", at.tm_year + 1900, at.tm_mon + 1,
                     at.tm_mday, at.tm_hour, at.tm_min, at.tm_sec);
}

std::optional<Date> parse_signature_date(std::string_view text) {
  return text.size() == 16 ? parse_date(text, "%Y%m%dT%H%M%SZ") : std::nullopt;
}

}  // namespace fog::s3
