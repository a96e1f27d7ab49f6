#include "fog/cli/policy_options.hpp"

#include <charconv>
#include <string_view>

#include <fmt/format.h>

#include "fog/base/name_text.hpp"
#include "fog/durability/placement/strategy.hpp"

namespace fog {
namespace {

bool parse_count(std::string_view text, std::uint32_t& count) {
  const auto [end, failure] = std::from_chars(text.data(), text.data() + text.size(), count);
  return failure == std::errc() && end == text.data() + text.size();
}

Result<Policy::Erasure> parse_erasure(std::string_view text) {
  Policy::Erasure erasure;
  const std::size_t plus = text.find('+');
  if (text == "none" ||
      (plus != std::string_view::npos && parse_count(text.substr(0, plus), erasure.data) &&
       parse_count(text.substr(plus + 1), erasure.parity))) {
    return erasure;
  }
  return bad_input("--erasure takes G+H, such as 4+2, or 'none', and not '{:.100}'",
                   printable(text));
}

}  // namespace

void PolicyOptions::add_to(Command& command) {
  command
      .option("--copies", copies_,
              "Whole copies, each at a different site. By default 2, or 0 with --erasure")
      .value_name("K");
  command
      .option("--erasure", erasure_,
              "G data and H parity shards, each at a different site; or 'none'")
      .value_name("G+H");
  command
      .option("--placement", placement_,
              fmt::format("How sites are chosen for copies and shards: {}. By default {}",
                          fmt::join(placement_names(), ", "), name_of(kDefaultPlacement)))
      .value_name("P");
}

Result<Policy> PolicyOptions::parse() const {
  if (copies_.value_or(0) < 0) {
    return bad_input("--copies cannot be negative");
  }
  Policy policy{.copies = copies_, .placement = placement_};
  if (erasure_) {
    FOG_ASSIGN(policy.erasure, parse_erasure(*erasure_));
  }
  return policy;
}

}  // namespace fog
