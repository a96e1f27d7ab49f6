#include "fog/cli/tree_options.hpp"

#include <cstddef>
#include <cstdio>
#include <utility>

#include <fmt/core.h>

#include "fog/base/progress.hpp"
#include "fog/treegen/optimize.hpp"
#include "fog/treegen/report.hpp"
#include "fog/treegen/topology/limits.hpp"
#include "fog/treegen/topology/site_name.hpp"

namespace fog {
namespace {

Result<Tree> papers_tree(const Graph& graph, const TreeOptions& options) {
  if (options.root) {
    const Result<std::size_t> root = find_site(graph, *options.root);
    if (!root) {
      return root.error().within("--root");
    }
    return relaxed_tree(graph, *root, options.relax);
  }
  ProgressBar bar("trying each root");
  return lightest_tree(graph, options.relax, [&](double share) { bar.update(share); });
}

Result<SearchOutcome> search_from(const Tree& start, const Graph& graph,
                                  const TreeOptions& options) {
  ProgressBar bar("searching for a faster tree");
  return optimize_tree(graph, start,
                       {.seed = options.optimize_seed, .keep_root = options.root.has_value()},
                       [&](double share) { bar.update(share); });
}

void report(const SearchOutcome& outcome) {
  if (outcome.read_ms < outcome.start_read_ms) {
    fmt::print(stderr,
               "optimized: the expected read fell from {} to {}, {:.3f} times the paper's tree\n",
               milliseconds(outcome.start_read_ms), milliseconds(outcome.read_ms),
               outcome.read_ms / outcome.start_read_ms);
  } else {
    fmt::print(stderr, "optimized: found no faster tree than the paper's\n");
  }
}

}  // namespace

void add_topology_options(Command& command, TopologyOptions& options) {
  command.flag("--largest-component", options.largest_component,
               "If the network is disconnected, keep only its largest part");
  command
      .option("--default-latency", options.default_latency_ms,
              "One-way latency of links that have no latency, length or coordinates")
      .value_name("MS")
      .between(0, topology_limits::kLatencyMs);
  command
      .option("--encoding", options.encoding,
              "The code page of a file that is not Unicode, such as windows-1250")
      .value_name("NAME");
}

void add_tree_options(Command& command, TreeOptions& options) {
  command
      .option("--relax", options.relax,
              "A site takes a deeper parent that costs up to C times its cheapest")
      .value_name("C")
      .between(1, 1000)
      .show_default();
  command.option("--root", options.root, "The root; by default, the site with the lightest tree")
      .value_name("SITE");
  command.flag("--optimize", options.optimize,
               "Search for a tree with faster reads than the paper's");
  command.option("--optimize-seed", options.optimize_seed, "The same seed gives the same tree")
      .value_name("N")
      .show_default();
  add_topology_options(command, options.topology);
}

Result<Graph> load_network(const std::string& topology_file, const TopologyOptions& options) {
  FOG_ASSIGN(Topology topology,
             read_topology(topology_file == "-" ? "/dev/stdin" : topology_file, options));
  for (const std::string& note : topology.notes) {
    fmt::print(stderr, "warning: {}\n", note);
  }
  return std::move(topology.graph);
}

Result<PlannedNetwork> plan_network(const std::string& topology_file, const TreeOptions& options) {
  FOG_ASSIGN(Graph graph, load_network(topology_file, options.topology));
  return plan_network(std::move(graph), options);
}

Result<PlannedNetwork> plan_network(Graph graph, const TreeOptions& options) {
  FOG_ASSIGN(Tree tree, papers_tree(graph, options));
  if (options.optimize) {
    FOG_ASSIGN(SearchOutcome outcome, search_from(tree, graph, options));
    report(outcome);
    tree = std::move(outcome.tree);
  }
  return PlannedNetwork{std::move(graph), std::move(tree)};
}

}  // namespace fog
