#pragma once

#include <string>
#include <string_view>

#include <fmt/format.h>

#include "fog/treegen/topology/topology_file.hpp"

// Reading a topology from a string, in forms that are easy to compare. The file is named "f".

namespace fog {

/// "a-b 1.5, b-c 2 @100" by label, with any bandwidth after '@'; or the error's message.
inline std::string links_of(std::string_view bytes, const TopologyOptions& options = {}) {
  const Result<Topology> topology = parse_topology(bytes, "f", options);
  if (!topology) {
    return topology.error().message();
  }
  std::string text;
  const Graph& graph = topology->graph;
  for (const Graph::Link& link : graph.links) {
    text += fmt::format("{}{}-{} {:.6g}", text.empty() ? "" : ", ", graph.sites[link.from].label,
                        graph.sites[link.to].label, link.latency_ms);
    text += link.bandwidth_mbps ? fmt::format(" @{}", *link.bandwidth_mbps) : "";
  }
  return text;
}

inline std::string notes_of(std::string_view bytes, const TopologyOptions& options = {}) {
  return fmt::to_string(fmt::join(parse_topology(bytes, "f", options).value().notes, "\n"));
}

/// A file, and what `links_of` gives for it or begins with.
struct Case {
  std::string_view file;
  std::string_view expected;
};

}  // namespace fog
