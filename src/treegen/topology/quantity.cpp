#include "fog/treegen/topology/quantity.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <system_error>

#include "fog/treegen/topology/limits.hpp"
#include "fog/treegen/topology/text.hpp"
#include "fog/treegen/topology/words.hpp"

namespace fog {
namespace {

using Kind = Field::Kind;
constexpr std::size_t kNowhere = std::string_view::npos;

struct Unit {
  Kind kind;
  int power_of_ten;  // Applied to the digits, so that "0.0041 s" is exactly "4.1 ms".
  double factor;
  std::string_view names;
};

constexpr std::array<Unit, 16> kUnits = {{
    {Kind::latency, 0, 1, "ms msec msecs millis millisecond milliseconds"},
    {Kind::latency, 3, 1, "s sec secs second seconds"},
    {Kind::latency, -3, 1, "us usec usecs micros microsecond microseconds"},
    {Kind::latency, -6, 1, "ns nsec nanosecond nanoseconds"},
    {Kind::length, 0, 1, "km kms kilometer kilometers kilometre kilometres"},
    {Kind::length, -3, 1, "m meter meters metre metres"},
    {Kind::length, 0, 1.609344, "mi mile miles"},
    {Kind::bandwidth, -6, 1, "bps bits"},
    {Kind::bandwidth, -3, 1, "k kbps kbit kbits kbs"},
    {Kind::bandwidth, 0, 1, "m mbps mbit mbits mbs"},
    {Kind::bandwidth, 3, 1, "g gbps gbit gbits gbs gbe ge"},
    {Kind::bandwidth, 6, 1, "tbps tbit tbits"},
    {Kind::latitude, 0, 1, "n"},
    {Kind::latitude, 0, -1, "s"},
    {Kind::longitude, 0, 1, "e"},
    {Kind::longitude, 0, -1, "w"},
}};

/// A number taken apart.
struct Written {
  bool negative = false;
  std::string digits;  ///< With any points and commas.
  int exponent = 0;
  std::string unit;
  bool in_bytes = false;  ///< "MB/s", not "Mb/s".
};

std::string in_ascii(std::string_view text) {
  if (std::ranges::all_of(text, [](char c) { return (c & 0x80) == 0; })) {
    return std::string(text);
  }
  std::string plain = tidied(text);
  if (const std::size_t degree = plain.find("°"); degree != kNowhere) {
    plain.erase(degree, std::string_view("°").size());
  }
  return transliterated(plain);
}

bool starts_with_group(std::string_view text) {
  return std::ranges::find_if_not(text, is_digit) - text.begin() == 3;
}

std::optional<Written> take_apart(std::string_view text) {
  constexpr std::size_t kLongest = 100;
  const std::string ascii = text.size() > kLongest ? "" : in_ascii(text);
  std::string_view rest = trimmed(std::string_view(ascii).substr(0, ascii.find(" #")));
  Written written;
  written.negative = rest.starts_with('-');
  rest.remove_prefix(written.negative || rest.starts_with('+') ? 1 : 0);
  for (; !rest.empty(); rest.remove_prefix(1)) {
    const char c = rest.front();
    if (is_digit(c) || c == '.' || c == ',') {
      written.digits += c;
    } else if ((c != ' ' && c != '\'' && c != '_') || written.digits.empty() ||
               !starts_with_group(rest.substr(1))) {
      break;
    }
  }
  if (std::ranges::none_of(written.digits, is_digit)) {
    return std::nullopt;
  }
  if (rest.size() > 1 && (rest[0] == 'e' || rest[0] == 'E')) {
    const char* const end = rest.data() + rest.size();
    short exponent = 0;
    const auto read = std::from_chars(rest.data() + (rest[1] == '+' ? 2 : 1), end, exponent);
    if (read.ec == std::errc()) {
      written.exponent = exponent;
      rest = {read.ptr, end};
    }
  }
  written.in_bytes = rest.ends_with("B/s") || rest.ends_with("Bps");
  written.unit = lowered(trimmed(rest));
  std::erase(written.unit, '/');
  return written;
}

/// Whether the only mark in `digits` could as well separate thousands.
bool could_be_thousands(std::string_view digits) {
  const std::size_t mark = digits.find_first_of(".,");
  return mark != kNowhere && mark >= 1 && mark <= 3 && digits.front() != '0' &&
         digits.size() == mark + 4 && digits.find_last_of(".,") == mark;
}

/// `digits` with a decimal point at most, or nothing if its marks make no sense.
std::optional<std::string> with_plain_marks(std::string digits) {
  const std::size_t last = digits.find_last_of(".,");
  const bool has_decimals = last != kNowhere && digits.find(digits[last]) == last;
  const std::size_t whole = has_decimals ? last : digits.size();
  std::string plain;
  for (std::size_t index = 0; index < whole; ++index) {
    if (is_digit(digits[index])) {
      plain += digits[index];
    } else if (index == 0 || !starts_with_group(std::string_view(digits).substr(index + 1))) {
      return std::nullopt;
    }
  }
  return has_decimals ? plain + "." + digits.substr(last + 1) : plain;
}

/// A fast path, since a matrix may have a million cells.
std::optional<double> plain_number(std::string_view text) {
  double value = 0;
  if (text.empty() || !is_digit(text.front())) {
    return std::nullopt;
  }
  const auto [stop, error] = std::from_chars(text.begin(), text.end(), value);
  return stop == text.end() && error == std::errc() ? std::optional(value) : std::nullopt;
}

const Unit* find_unit(std::string_view name, Kind kind) {
  if (name.empty()) {
    return nullptr;
  }
  const Kind measured = kind == Kind::round_trip || kind == Kind::weight ? Kind::latency : kind;
  const auto* const unit = std::ranges::find_if(kUnits, [&](const Unit& candidate) {
    return candidate.kind == measured && is_among(name, candidate.names);
  });
  return unit == kUnits.end() ? nullptr : unit;
}

struct Range {
  std::string_view what;
  double lowest;
  double highest;
};

Range range_of(Kind kind) {
  switch (kind) {
    case Kind::latitude:
      return {"latitude", -90, 90};
    case Kind::longitude:
      return {"longitude", -180, 360};
    case Kind::length:
      return {"length", 0, 1e8};
    case Kind::bandwidth:
      return {"bandwidth", 0, 1e12};
    default:
      return {kind == Kind::round_trip ? "round trip" : "latency", 0, topology_limits::kLatencyMs};
  }
}

}  // namespace

Kind kind_of_unit(std::string_view unit) {
  for (const Kind kind : {Kind::latency, Kind::length, Kind::bandwidth}) {
    if (find_unit(unit, kind) != nullptr) {
      return kind;
    }
  }
  return Kind::unknown;
}

DecimalMark decimal_mark_of(const CellTable& table) {
  bool point = false;
  bool comma = false;
  for (const CellTable::Row& row : table.rows) {
    for (const std::string& cell : row.cells) {
      const std::size_t last = cell.find_last_of(".,");
      if (last == kNowhere || (cell[last] == '.' ? point : comma) ||
          cell.find(cell[last]) != last || !is_quantity(cell)) {
        continue;
      }
      (cell[last] == '.' ? point : comma) = !could_be_thousands(take_apart(cell)->digits);
    }
  }
  if (point || comma) {
    return point == comma ? DecimalMark::neither : point ? DecimalMark::point : DecimalMark::comma;
  }
  return table.delimiter == ';' ? DecimalMark::either : DecimalMark::point;
}

bool is_quantity(std::string_view text) {
  const std::optional<Written> written = take_apart(text);
  return written && (written->unit.empty() || kind_of_unit(written->unit) != Kind::unknown);
}

bool is_gap(std::string_view text) {
  return text.empty() ||
         (!is_digit(text.front()) &&
          is_among(lowered(text), "- -- – — ? * x na n/a #n/a nan null none timeout"));
}

Result<double> parse_quantity(std::string_view text, const Field& field, DecimalMark mark) {
  const Range range = range_of(field.kind);
  if (const std::optional<double> plain = plain_number(text);
      plain && *plain <= range.highest && mark == DecimalMark::point &&
      (field.unit.empty() || field.unit == "ms")) {
    return *plain;
  }
  const auto refused = [&](std::string_view why) {
    return bad_input("the {} {} {}", range.what, cited(text), why);
  };
  const std::optional<Written> written = take_apart(text);
  const std::optional<std::string> digits =
      written ? with_plain_marks(written->digits) : std::nullopt;
  if (!digits) {
    return refused("is not a number");
  }
  const bool has_comma = written->digits.find(',') != kNowhere;
  if (range.lowest == 0 && could_be_thousands(written->digits) && mark != DecimalMark::either &&
      mark != (has_comma ? DecimalMark::comma : DecimalMark::point)) {
    std::string thousands = *digits;
    std::erase(thousands, '.');
    return refused(fmt::format("is ambiguous; write {} or {}0", thousands, *digits));
  }
  const std::string& unit_name = written->unit.empty() ? field.unit : written->unit;
  const Unit* const unit = find_unit(unit_name, field.kind);
  if (unit == nullptr && !unit_name.empty()) {
    return refused(
        std::ranges::all_of(unit_name, is_letter)
            ? fmt::format("is in {}, which is no unit of {}", cited(unit_name), range.what)
            : "is not a number");
  }

  const std::string plain =
      fmt::format("{}e{}", *digits, written->exponent + (unit != nullptr ? unit->power_of_ten : 0));
  double value = 0;
  if (std::from_chars(plain.data(), plain.data() + plain.size(), value).ec != std::errc()) {
    return refused("is out of range");
  }
  value *= (unit != nullptr ? unit->factor : 1) * (written->in_bytes ? 8 : 1);
  value = written->negative && value != 0 ? -std::abs(value) : value;
  if (value < range.lowest || value > range.highest) {
    return refused(value < 0 && range.lowest == 0 ? "is negative" : "is out of range");
  }
  return value;
}

}  // namespace fog
