#pragma once

#include <optional>
#include <vector>

#include "fog/base/result.hpp"
#include "fog/lab/emulated_network.hpp"
#include "fog/lab/results.hpp"
#include "fog/lab/run.hpp"
#include "fog/lab/system.hpp"
#include "fog/treegen/tree.hpp"

namespace fog::lab {

/// A run's options, checked and resolved.
struct Preparation {
  std::vector<System> systems;
  Tree tree;
  std::optional<Emulation> emulation;  ///< Nothing for the simulated network.
  Results results;                     ///< Without measurements.
};

/// Reads the run's files, chooses its network and makes its output directory. It fails on whatever
/// can be seen beforehand to stop the run: bad input, too little room, or a missing tool.
Result<Preparation> prepare(const RunOptions& options);

}  // namespace fog::lab
