#include "fog/plan/redundancy.hpp"

#include <algorithm>
#include <charconv>
#include <map>

#include <fmt/core.h>

#include "fog/treegen/topology/words.hpp"

namespace fog::plan {
namespace {

constexpr std::size_t kLargestTerm = 255;
constexpr std::size_t kMostGroups = 4;

using Terms = std::map<std::string_view, std::string_view>;

Result<std::size_t> number_in(std::string_view text) {
  std::size_t number = 0;
  const auto [end, problem] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (problem != std::errc() || end != text.data() + text.size() || number > kLargestTerm) {
    return bad_input("{} is not a whole number up to {}", cited(text), kLargestTerm);
  }
  return number;
}

Result<std::size_t> term_or(const Terms& terms, std::string_view name, std::size_t otherwise) {
  return terms.contains(name) ? number_in(terms.at(name)) : otherwise;
}

Result<Terms> terms_in(std::string_view text) {
  Terms terms;
  for (std::size_t start = 0; start <= text.size();) {
    const std::string_view term = text.substr(start, text.find(',', start) - start);
    const std::size_t equals = term.find('=');
    const std::string_view name = trimmed(term.substr(0, equals));
    if (equals == term.npos || name.empty() || !is_among(name, "copies erasure k p g h")) {
      return bad_input("write such as copies=3, erasure=4+2, copies=1,erasure=4+2 or k=2,g=4,h=2");
    }
    if (!terms.emplace(name, trimmed(term.substr(equals + 1))).second) {
      return bad_input("{} is given twice", name);
    }
    start += term.size() + 1;
  }
  return terms;
}

Result<Redundancy> from_flags(const Terms& terms) {
  FOG_ASSIGN(const std::size_t copies, term_or(terms, "copies", 0));
  if (!terms.contains("erasure")) {
    return Redundancy{copies};
  }
  const std::string_view code = terms.at("erasure");
  const std::size_t plus = code.find('+');
  if (plus == code.npos) {
    return bad_input("an erasure code is G+H, such as 4+2");
  }
  FOG_ASSIGN(const std::size_t g, number_in(code.substr(0, plus)));
  FOG_ASSIGN(const std::size_t h, number_in(code.substr(plus + 1)));
  return Redundancy{copies + 1, 1, g, h};
}

Result<Redundancy> from_letters(const Terms& terms) {
  FOG_ASSIGN(const std::size_t k, term_or(terms, "k", 1));
  FOG_ASSIGN(const std::size_t g, term_or(terms, "g", 0));
  FOG_ASSIGN(const std::size_t h, term_or(terms, "h", 0));
  FOG_ASSIGN(const std::size_t p, term_or(terms, "p", g + h > 0 ? 1 : 0));
  return p == 0 ? Redundancy{k} : Redundancy{k, p, g, h};
}

Result<Redundancy> redundancy_in(std::string_view text) {
  FOG_ASSIGN(const Terms terms, terms_in(text));
  const std::size_t flags = terms.count("copies") + terms.count("erasure");
  if (flags != 0 && flags != terms.size()) {
    return bad_input("give copies and erasure, or k, p, g and h, but not both kinds");
  }
  FOG_ASSIGN(const Redundancy read, flags != 0 ? from_flags(terms) : from_letters(terms));
  if (read.k == 0) {
    return bad_input("that keeps no copy of the data");
  }
  if (read.p > 0 && (read.g == 0 || read.h == 0)) {
    return bad_input("a code needs at least one data block and one parity block");
  }
  if (read.p > kMostGroups) {
    return bad_input("p is at most {}", kMostGroups);
  }
  return read;
}

}  // namespace

double Redundancy::space() const {
  return static_cast<double>(k) +
         (p == 0 ? 0 : static_cast<double>(p * h) / static_cast<double>(g));
}

std::string to_string(const Redundancy& redundancy) {
  const auto& [k, p, g, h] = redundancy;
  return p == 0 ? fmt::format("k={}", k) : fmt::format("k={},p={},g={},h={}", k, p, g, h);
}

std::optional<std::string> bucket_flags(const Redundancy& redundancy) {
  const auto& [k, p, g, h] = redundancy;
  if (p > 1 || (p == 1 && g == 1)) {
    return std::nullopt;
  }
  return p == 0 ? fmt::format("--copies {}", k)
                : fmt::format("--copies {} --erasure {}+{}", k - 1, g, h);
}

Result<Redundancy> parse_redundancy(std::string_view text) {
  const Result<Redundancy> read = redundancy_in(text);
  if (!read) {
    return read.error().within(fmt::format("policy {}", cited(text)));
  }
  return *read;
}

}  // namespace fog::plan
