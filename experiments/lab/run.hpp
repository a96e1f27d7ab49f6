#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "fog/base/result.hpp"
#include "fog/cli/tree_options.hpp"

namespace fog::lab {

/// The arguments of `fog-lab run` or `fog-lab partition`, as they were typed.
struct RunOptions {
  /// The experiment has `partition_script` for its faults, and fails if the tree misses a copy.
  bool partition = false;
  std::string topology;
  TreeOptions tree;
  std::string out;
  std::vector<std::string> systems;  ///< Empty for all five.
  std::string network = "auto";
  std::string workload = "paper";
  double zipf_exponent = 1;
  std::string size = "4KiB";
  std::optional<std::uint64_t> objects;
  std::optional<std::uint64_t> rounds;
  std::uint64_t trials = 10;
  std::optional<std::uint64_t> concurrency;
  std::optional<std::string> writer;
  std::optional<std::string> faults;
  std::uint64_t seed = 1;
  std::string scratch = "/dev/shm";
  bool json = false;
};

/// Checks all input first. If it fails or is interrupted later, it still writes out every trial
/// that was finished.
Status run(const RunOptions& options);

}  // namespace fog::lab
