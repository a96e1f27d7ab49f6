#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "fog/base/result.hpp"
#include "fog/treegen/topology/graph.hpp"

namespace fog {

struct TopologyOptions {
  std::string encoding;                      ///< As in TextOptions.
  std::optional<double> default_latency_ms;  ///< For links with no latency, length or coordinates.
  bool largest_component = false;            ///< Of a disconnected network, keep the largest part.
};

struct Topology {
  /// Connected and not empty. Sites are in the natural order of their labels and links in the order
  /// of their ends, so the order of the file's rows leaves no trace.
  Graph graph;
  /// One line for each thing that was assumed or left out, to show to the user.
  std::vector<std::string> notes;
};

/// Reads any format of docs/reference/topologies.md, telling which from the content. Errors are bad
/// input, and name the file, the line if there is one, and how to fix it.
Result<Topology> read_topology(const std::filesystem::path& path,
                               const TopologyOptions& options = {});

/// The same for a file's bytes. `name` is for messages.
Result<Topology> parse_topology(std::string_view bytes, const std::string& name,
                                const TopologyOptions& options = {});

}  // namespace fog
