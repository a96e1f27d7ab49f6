#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "fog/base/result.hpp"
#include "fog/cli/command.hpp"
#include "fog/topology/graph.hpp"
#include "fog/topology/topology_file.hpp"
#include "fog/treegen/relaxed_tree.hpp"
#include "fog/treegen/tree.hpp"

namespace fog {

/// How every command that takes a topology file reads it and chooses its tree.
struct TreeOptions {
  TopologyOptions topology;
  double relax = kDefaultRelax;
  std::optional<std::string> root;
  bool optimize = false;
  std::uint64_t optimize_seed = 1;
};

void add_tree_options(Command& command, TreeOptions& options);

struct PlannedNetwork {
  Graph graph;
  Tree tree;
};

/// Reads the file, or standard input for "-", and computes its tree. Warnings and progress go to
/// standard error.
Result<PlannedNetwork> plan_network(const std::string& topology_file, const TreeOptions& options);

}  // namespace fog
