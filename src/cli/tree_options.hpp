#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "fog/base/result.hpp"
#include "fog/cli/command.hpp"
#include "fog/treegen/relaxed_tree.hpp"
#include "fog/treegen/topology/graph.hpp"
#include "fog/treegen/topology/topology_file.hpp"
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

/// The options that only say how to read the file.
void add_topology_options(Command& command, TopologyOptions& options);
/// The options for reading the file, and those that choose the tree.
void add_tree_options(Command& command, TreeOptions& options);

struct PlannedNetwork {
  Graph graph;
  Tree tree;
};

/// Reads the file, or standard input for "-". Warnings go to standard error.
Result<Graph> load_network(const std::string& topology_file, const TopologyOptions& options);

/// The same, and computes its tree. Progress goes to standard error.
Result<PlannedNetwork> plan_network(const std::string& topology_file, const TreeOptions& options);
Result<PlannedNetwork> plan_network(Graph graph, const TreeOptions& options);

}  // namespace fog
