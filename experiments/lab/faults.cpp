#include "fog/lab/faults.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <iterator>
#include <numeric>
#include <optional>
#include <random>
#include <set>
#include <span>
#include <sstream>
#include <string>
#include <utility>

#include <fmt/format.h>

#include "fog/treegen/topology/site_name.hpp"

namespace fog::lab {
namespace {

using Words = std::span<const std::string>;

using SiteVerb = Fault::AtSite::Verb;

// In the order of SiteVerb.
constexpr std::array<std::string_view, 10> kSiteVerbs{
    "start", "stop", "kill", "backup", "restore", "wipe", "damage", "fill", "free", "retree"};

constexpr Duration kLongestDelay = 1min;
constexpr Duration kLongestWait = 24h;
constexpr Duration kLargestSkew = 3650 * 24h;

std::optional<double> number_in(std::string_view word, std::string_view unit, double lowest,
                                double highest) {
  double value = 0;
  const auto [end, problem] = std::from_chars(word.begin(), word.end(), value);
  const bool fits = problem == std::errc() && std::string_view(end, word.end()) == unit &&
                    value >= lowest && value <= highest;
  return fits ? std::optional(value) : std::nullopt;
}

std::optional<Duration> time_in(std::string_view word, Duration lowest, Duration highest) {
  constexpr std::array<std::pair<std::string_view, double>, 5> kMsPerUnit{
      {{"ms", 1}, {"s", 1e3}, {"min", 60e3}, {"h", 3600e3}, {"d", 86400e3}}};
  word.remove_prefix(word.starts_with('+') ? 1 : 0);
  for (const auto& [unit, ms] : kMsPerUnit) {
    if (const auto count = number_in(word, unit, to_ms(lowest) / ms, to_ms(highest) / ms)) {
      return from_ms(*count * ms);
    }
  }
  return std::nullopt;
}

// "A B" for both ways, "A > B" for one, or "all".
Result<std::vector<Lane>> lanes_named(const Graph& graph, Words words) {
  if (words.size() == 1 && words[0] == "all") {
    std::vector<Lane> all(lane_count(graph));
    std::iota(all.begin(), all.end(), 0);
    return all;
  }
  const bool one_way = words.size() == 3 && words[1] == ">";
  if (words.size() != 2 && !one_way) {
    return bad_input("name a link as 'A B', one way of it as 'A > B', or every link as 'all'");
  }
  FOG_ASSIGN(const std::size_t from, find_site(graph, words.front()));
  FOG_ASSIGN(const std::size_t to, find_site(graph, words.back()));
  for (Lane lane = 0; lane < lane_count(graph); ++lane) {
    if (entrance_of(graph, lane) == from && exit_of(graph, lane) == to) {
      return one_way ? std::vector{lane} : std::vector{lane, lane ^ 1U};
    }
  }
  return bad_input("no link joins {} and {}", words.front(), words.back());
}

Result<Fault::Action> impair(const Graph& graph, Words link, Fault::Impair change) {
  FOG_ASSIGN(change.lanes, lanes_named(graph, link));
  return Fault::Action(std::move(change));
}

Result<Fault::Action> impair_a_share(const Graph& graph, const std::string& verb, Words words) {
  const auto percent = words.empty() ? std::nullopt : number_in(words.back(), "%", 0, 100);
  if (!percent) {
    return bad_input("'{}' ends with a share from 0% to 100%", verb);
  }
  Fault::Impair change;
  (verb == "drop" ? change.loss : change.duplication) = *percent / 100;
  return impair(graph, words.first(words.size() - 1), change);
}

Result<Fault::Action> parse_delay(const Graph& graph, Words words) {
  const auto time = words.empty() ? std::nullopt : time_in(words.back(), 0s, kLongestDelay);
  if (!time) {
    return bad_input("'delay' ends with a time of up to a minute, such as 200ms");
  }
  return impair(graph, words.first(words.size() - 1), {.delay_ms = to_ms(*time)});
}

// "A B" cuts both ways, "A B >" what these sites send, and "> A B" what they are sent.
Result<Fault::Action> parse_partition(const Graph& graph, Words names) {
  if (names.size() == 1 && names[0] == "random") {
    return Fault::Action(Fault::SplitAtRandom());
  }
  const bool inward = !names.empty() && names.front() == ">";
  const bool outward = !names.empty() && !inward && names.back() == ">";
  std::set<std::size_t> side;
  for (const std::string& name :
       names.subspan(inward ? 1 : 0, names.size() - (inward || outward ? 1 : 0))) {
    FOG_ASSIGN(const std::size_t site, find_site(graph, name));
    side.insert(site);
  }
  Fault::Impair cut{.lanes = lanes_around(graph, side), .loss = 1};
  std::erase_if(cut.lanes, [&](Lane lane) {
    return side.contains(entrance_of(graph, lane)) ? inward : outward;
  });
  if (cut.lanes.empty()) {
    return bad_input("'partition' takes the sites of one side: some, but not all");
  }
  return Fault::Action(std::move(cut));
}

Result<Fault::Action> parse_skew(const Graph& graph, Words words) {
  const auto error =
      words.size() == 2 ? time_in(words[1], -kLargestSkew, kLargestSkew) : std::nullopt;
  if (!error) {
    return bad_input("'skew' takes a site and a time of up to ten years, such as +1h or -90s");
  }
  FOG_ASSIGN(const std::size_t site, find_site(graph, words[0]));
  return Fault::Action(Fault::Skew{site, *error});
}

Result<Fault::Action> parse_action(const Graph& graph, const std::string& verb, Words rest) {
  if (verb == "cut") {
    return impair(graph, rest, {.loss = 1});
  }
  if (verb == "heal") {
    return impair(graph, rest, {.loss = 0, .delay_ms = 0, .duplication = 0});
  }
  if (verb == "drop" || verb == "duplicate") {
    return impair_a_share(graph, verb, rest);
  }
  if (verb == "delay") {
    return parse_delay(graph, rest);
  }
  if (verb == "partition") {
    return parse_partition(graph, rest);
  }
  if (verb == "skew") {
    return parse_skew(graph, rest);
  }
  if (verb == "wait") {
    const auto time = rest.size() == 1 ? time_in(rest[0], 0s, kLongestWait) : std::nullopt;
    if (!time) {
      return bad_input("'wait' takes a time of up to a day, such as 2.5s");
    }
    return Fault::Action(Fault::Wait{*time});
  }
  const auto* const known = std::ranges::find(kSiteVerbs, verb);
  if (known == kSiteVerbs.end()) {
    return bad_input(
        "'{}' is none of cut, heal, drop, duplicate, delay, partition, {}, skew and wait", verb,
        fmt::join(kSiteVerbs, ", "));
  }
  if (rest.size() != 1) {
    return bad_input("'{}' takes one site", verb);
  }
  FOG_ASSIGN(const std::size_t site, find_site(graph, rest[0]));
  return Fault::Action(Fault::AtSite{static_cast<SiteVerb>(known - kSiteVerbs.begin()), site});
}

Status check_backups(const std::vector<Fault>& faults, const Graph& graph) {
  std::set<std::size_t> backed_up;
  for (const Fault& fault : faults) {
    const auto* const action = std::get_if<Fault::AtSite>(&fault.action);
    if (action != nullptr && action->verb == SiteVerb::backup) {
      backed_up.insert(action->site);
    }
    if (action != nullptr && action->verb == SiteVerb::restore &&
        !backed_up.contains(action->site)) {
      return bad_input("'restore {0}' in round {1} needs an earlier 'backup {0}'",
                       graph.sites[action->site].name, fault.round);
    }
  }
  return ok();
}

Result<Fault> parse_line(const Graph& graph, std::size_t rounds, Words words) {
  const auto end = static_cast<double>(rounds + 1);
  const std::optional<double> round = number_in(words[0], "", 1, end);
  if (!round || *round == end) {
    return bad_input("'{}' is not within rounds 1 to {}", words[0], rounds);
  }
  if (words.size() < 2) {
    return bad_input("an action must follow the round");
  }
  FOG_ASSIGN(Fault::Action action, parse_action(graph, words[1], words.subspan(2)));
  return Fault{*round, std::move(action)};
}

}  // namespace

Result<std::vector<Fault>> parse_faults(std::string_view script, const Graph& graph,
                                        std::size_t rounds) {
  std::vector<Fault> faults;
  std::istringstream lines{std::string(script)};
  std::string line;
  for (int number = 1; std::getline(lines, line); ++number) {
    std::istringstream uncommented(line.substr(0, line.find('#')));
    const std::vector<std::string> words{std::istream_iterator<std::string>(uncommented), {}};
    if (words.empty()) {
      continue;
    }
    Result<Fault> fault = parse_line(graph, rounds, words);
    if (!fault) {
      return fault.error().within(fmt::format("line {}", number));
    }
    faults.insert(std::ranges::upper_bound(faults, fault->round, {}, &Fault::round), *fault);
  }
  FOG_TRY(check_backups(faults, graph));
  return faults;
}

std::string partition_script(std::size_t rounds) {
  return fmt::format("{} partition random\n{}", std::min<std::size_t>(rounds, 2),
                     rounds > 2 ? fmt::format("{} heal all\n", rounds) : "");
}

std::set<std::size_t> random_side(const Graph& graph, std::uint64_t seed) {
  std::mt19937_64 random(seed);
  const std::size_t count = graph.sites.size();
  const std::size_t least = (count + 3) / 4;
  const std::size_t size = least + random() % (count / 2 - least + 1);
  std::set<std::size_t> side{random() % count};
  while (side.size() < size) {
    const std::vector<Lane> border = lanes_around(graph, side);
    const Lane lane = border[random() % border.size()];
    side.insert({entrance_of(graph, lane), exit_of(graph, lane)});
  }
  return side;
}

std::vector<Lane> lanes_around(const Graph& graph, const std::set<std::size_t>& side) {
  std::vector<Lane> lanes;
  for (Lane lane = 0; lane < lane_count(graph); ++lane) {
    if (side.contains(entrance_of(graph, lane)) != side.contains(exit_of(graph, lane))) {
      lanes.push_back(lane);
    }
  }
  return lanes;
}

std::set<std::size_t> sites_filled(const std::vector<Fault>& faults) {
  std::set<std::size_t> sites;
  for (const Fault& fault : faults) {
    if (const auto* const action = std::get_if<Fault::AtSite>(&fault.action);
        action != nullptr && action->verb == SiteVerb::fill) {
      sites.insert(action->site);
    }
  }
  return sites;
}

}  // namespace fog::lab
