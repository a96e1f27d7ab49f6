#pragma once

#include <cstddef>
#include <string_view>
#include <variant>
#include <vector>

#include "fog/base/result.hpp"
#include "fog/lab/routes.hpp"

namespace fog::lab {

/// One line of a fault script. docs/lab.md gives the format.
struct Fault {
  /// A cut is a share of 1, and healing one of 0.
  struct SetLoss {
    std::vector<Lane> lanes;
    double share = 0;
  };
  struct SetRunning {
    std::size_t site = 0;
    bool running = false;
  };
  struct Wait {
    double seconds = 0;
  };
  using Action = std::variant<SetLoss, SetRunning, Wait>;

  /// When, in each trial: 1 is just before the first round of reads, and 1.5 halfway through it.
  double round = 1;
  Action action;
};

/// The script's faults, in order of time and then of lines. An error names its line.
Result<std::vector<Fault>> parse_faults(std::string_view script, const Graph& graph,
                                        std::size_t rounds);

}  // namespace fog::lab
