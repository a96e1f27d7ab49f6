#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "fog/base/result.hpp"
#include "fog/base/time.hpp"
#include "fog/lab/routes.hpp"

namespace fog::lab {

/// One line of a fault script. docs/internals/lab.md gives the format.
struct Fault {
  /// What is not set stays as it was. A cut is a loss of 1.
  struct Impair {
    std::vector<Lane> lanes;
    std::optional<double> loss;
    std::optional<double> delay_ms;
    std::optional<double> duplication;
  };
  /// A partition whose side differs from trial to trial: see `random_side`.
  struct SplitAtRandom {};
  struct AtSite {
    enum class Verb { start, stop, kill, backup, restore, wipe, damage, fill, free, retree };
    Verb verb = Verb::start;
    std::size_t site = 0;
  };
  struct Skew {
    std::size_t site = 0;
    Duration error{};
  };
  struct Wait {
    Duration time{};
  };
  using Action = std::variant<Impair, SplitAtRandom, AtSite, Skew, Wait>;

  /// When, in each trial: 1 is just before the first round of reads, and 1.5 halfway through it.
  double round = 1;
  Action action;
};

/// The script's faults, in order of time and then of lines. An error names its line.
Result<std::vector<Fault>> parse_faults(std::string_view script, const Graph& graph,
                                        std::size_t rounds);

/// The script of `fog-lab partition`.
std::string partition_script(std::size_t rounds);

/// A quarter to a half of the sites, which hang together by links of their own.
std::set<std::size_t> random_side(const Graph& graph, std::uint64_t seed);
/// The lanes between `side` and the other sites, both ways.
std::vector<Lane> lanes_around(const Graph& graph, const std::set<std::size_t>& side);

/// The sites whose disks are filled at some time.
std::set<std::size_t> sites_filled(const std::vector<Fault>& faults);

}  // namespace fog::lab
