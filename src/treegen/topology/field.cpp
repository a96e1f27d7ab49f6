#include "fog/treegen/topology/field.hpp"

#include <algorithm>
#include <array>
#include <cstddef>
#include <utility>
#include <vector>

#include "fog/treegen/topology/quantity.hpp"
#include "fog/treegen/topology/text.hpp"
#include "fog/treegen/topology/words.hpp"

namespace fog {
namespace {

using Kind = Field::Kind;

// The first kind that has one of a name's words is its kind: "RTT latency" is a round trip.
constexpr std::array<std::pair<Kind, std::string_view>, 7> kKinds = {{
    {Kind::round_trip, "rtt ping roundtrip trip"},
    {Kind::latency, "latency latencies delay owd lag oneway latence latenz latencia latenza delai"},
    {Kind::length, "dist distance length len longueur distanz entfernung distancia"},
    {Kind::bandwidth, "bandwidth bw capacity speed rate bitrate throughput debit bandbreite"},
    {Kind::latitude, "latitude lat"},
    {Kind::longitude, "longitude lon long lng"},
    {Kind::weight, "weight cost time value"},
}};
constexpr std::string_view kFromWords = "from source src origin start de von quelle origen origine";
constexpr std::string_view kToWords = "to target dst dest destination tgt vers nach ziel destino";
constexpr std::string_view kSiteWords = "site node city host router pop location endpoint end name";
constexpr std::string_view kFillers =
    "link edge id in of one way round avg average mean median measured propagation raw deg degrees";
constexpr std::string_view kExtremes = "min max minimum maximum";

/// "LinkDelay (µs)" gives link, delay and us.
std::vector<std::string> words_of(std::string_view name) {
  std::vector<std::string> words;
  char previous = ' ';
  for (const char c : transliterated(name)) {
    const bool capital = c >= 'A' && c <= 'Z' && previous >= 'a' && previous <= 'z';
    const bool continues =
        (is_letter(c) && is_letter(previous) && !capital) || (is_digit(c) && is_digit(previous));
    if (continues || (c == 's' && previous == '/' && !words.empty())) {
      words.back() += c;
    } else if (is_letter(c) || is_digit(c)) {
      words.emplace_back(1, c);
    }
    previous = c;
  }
  std::ranges::transform(words, words.begin(), lowered);
  return words;
}

/// Splits words that were run together, as in "LATENCYMS" and "fromnode".
std::vector<std::string> parted(const std::vector<std::string>& words) {
  constexpr std::string_view kHeads = "latency delay rtt ping distance length bandwidth from to";
  std::vector<std::string> parts;
  for (const std::string& word : words) {
    const auto parts_at = [&](std::size_t cut) {
      const std::string tail = word.substr(cut);
      return is_among(word.substr(0, cut), kHeads) &&
             (kind_of_unit(tail) != Kind::unknown || is_among(tail, kSiteWords));
    };
    std::size_t cut = 1;
    while (cut < word.size() && !parts_at(cut)) {
      ++cut;
    }
    parts.push_back(word.substr(0, cut));
    if (cut < word.size()) {
      parts.push_back(word.substr(cut));
    }
  }
  return parts;
}

}  // namespace

Field field_named(std::string_view name) {
  constexpr std::size_t kLongestName = 80;
  if (name.size() > kLongestName) {
    return {};
  }
  std::vector<std::string> words = parted(words_of(name));
  const auto take = [&](std::string_view wanted) {
    return std::erase_if(words, [&](const auto& word) { return is_among(word, wanted); }) > 0;
  };

  Field field;
  for (const auto& [kind, synonyms] : kKinds) {
    if (take(synonyms) && field.kind == Kind::unknown) {
      field.kind = kind;
    }
  }
  const auto unit = std::ranges::find_if(
      words, [](const std::string& word) { return kind_of_unit(word) != Kind::unknown; });
  if (unit != words.end()) {
    field.unit = *unit;
    words.erase(unit);
    const Kind measured = kind_of_unit(field.unit);
    const bool vague = field.kind == Kind::unknown && field.unit.size() > 1;
    const bool is_lat_ms = field.kind == Kind::latitude && measured == Kind::latency;
    if (vague || is_lat_ms || field.kind == Kind::weight) {
      field.kind = measured;
    }
  } else if (field.kind == Kind::bandwidth && std::ranges::count(words, "raw") > 0) {
    field.unit = "bps";  // The Topology Zoo's LinkSpeedRaw.
  }

  const bool names_site = take(kSiteWords);
  const bool numbered = names_site || field.kind == Kind::latitude || field.kind == Kind::longitude;
  if (take(kFromWords) || (numbered && take("a 1"))) {
    field.end = Field::End::from;
  } else if (take(kToWords) || (numbered && take("b z 2"))) {
    field.end = Field::End::to;
  }
  if (field.kind == Kind::unknown && (names_site || field.end != Field::End::none)) {
    field.kind = Kind::site;
  }
  field.extreme = take(kExtremes);
  take(kFillers);
  // Any other word changes the meaning: "latency jitter", "source port", "delay (ticks)".
  return words.empty() ? field : Field();
}

}  // namespace fog
