#include "fog/cli/tree_options.hpp"

#include <cstddef>
#include <cstdio>
#include <utility>

#include <fmt/core.h>

#include "fog/base/progress.hpp"
#include "fog/topology/limits.hpp"
#include "fog/topology/site_name.hpp"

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

}  // namespace

void add_tree_options(Command& command, TreeOptions& options) {
  command
      .option("--relax", options.relax,
              "A site takes a deeper parent that costs up to C times its cheapest")
      .value_name("C")
      .between(1, 1000)
      .show_default();
  command.option("--root", options.root, "The root; by default, the site with the lightest tree")
      .value_name("SITE");
  command.flag("--largest-component", options.topology.largest_component,
               "Of a disconnected network, keep only the largest part");
  command
      .option("--default-latency", options.topology.default_latency_ms,
              "One-way latency of links that have no latency, length or coordinates")
      .value_name("MS")
      .between(0, topology_limits::kLatencyMs);
  command
      .option("--encoding", options.topology.encoding,
              "The code page of a file that is not Unicode, such as windows-1250")
      .value_name("NAME");
}

Result<PlannedNetwork> plan_network(const std::string& topology_file, const TreeOptions& options) {
  FOG_ASSIGN(Topology topology,
             read_topology(topology_file == "-" ? "/dev/stdin" : topology_file, options.topology));
  for (const std::string& note : topology.notes) {
    fmt::print(stderr, "warning: {}\n", note);
  }
  FOG_ASSIGN(Tree tree, papers_tree(topology.graph, options));
  return PlannedNetwork{std::move(topology.graph), std::move(tree)};
}

}  // namespace fog
