#include "fog/lab/faults.hpp"

#include <algorithm>
#include <charconv>
#include <iterator>
#include <numeric>
#include <optional>
#include <set>
#include <span>
#include <sstream>
#include <string>
#include <utility>

#include <fmt/core.h>

#include "fog/topology/site_name.hpp"

namespace fog::lab {
namespace {

using Words = std::span<const std::string>;

constexpr double kMaxWaitSeconds = 86400;

std::optional<double> number_in(std::string_view word, std::string_view unit, double lowest,
                                double highest) {
  double value = 0;
  const auto [end, problem] = std::from_chars(word.begin(), word.end(), value);
  const bool fits = problem == std::errc() && std::string_view(end, word.end()) == unit &&
                    value >= lowest && value <= highest;
  return fits ? std::optional(value) : std::nullopt;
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

Result<Fault::Action> set_loss(const Graph& graph, Words link, double share) {
  FOG_ASSIGN(std::vector<Lane> lanes, lanes_named(graph, link));
  return Fault::Action(Fault::SetLoss{std::move(lanes), share});
}

Result<Fault::Action> drop(const Graph& graph, Words words) {
  const auto percent = words.empty() ? std::nullopt : number_in(words.back(), "%", 0, 100);
  if (!percent) {
    return bad_input("'drop' ends with a share from 0% to 100%");
  }
  return set_loss(graph, words.first(words.size() - 1), *percent / 100);
}

Result<Fault::Action> partition(const Graph& graph, Words names) {
  std::set<std::size_t> side;
  for (const std::string& name : names) {
    FOG_ASSIGN(const std::size_t site, find_site(graph, name));
    side.insert(site);
  }
  Fault::SetLoss cut{.share = 1};
  for (Lane lane = 0; lane < lane_count(graph); ++lane) {
    if (side.contains(entrance_of(graph, lane)) != side.contains(exit_of(graph, lane))) {
      cut.lanes.push_back(lane);
    }
  }
  if (cut.lanes.empty()) {
    return bad_input("'partition' takes the sites of one side: some, but not all");
  }
  return Fault::Action(std::move(cut));
}

Result<Fault::Action> parse_action(const Graph& graph, const std::string& verb, Words rest) {
  if (verb == "cut" || verb == "heal") {
    return set_loss(graph, rest, verb == "cut" ? 1 : 0);
  }
  if (verb == "drop") {
    return drop(graph, rest);
  }
  if (verb == "partition") {
    return partition(graph, rest);
  }
  if (verb == "stop" || verb == "start") {
    if (rest.size() != 1) {
      return bad_input("'{}' takes one site", verb);
    }
    FOG_ASSIGN(const std::size_t site, find_site(graph, rest[0]));
    return Fault::Action(Fault::SetRunning{site, verb == "start"});
  }
  if (verb == "wait") {
    const auto time = rest.size() == 1 ? number_in(rest[0], "s", 0, kMaxWaitSeconds) : std::nullopt;
    if (!time) {
      return bad_input("'wait' takes a time of up to a day, such as 2.5s");
    }
    return Fault::Action(Fault::Wait{*time});
  }
  return bad_input("'{}' is none of cut, heal, drop, partition, stop, start and wait", verb);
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
  return faults;
}

}  // namespace fog::lab
